"""Counts the rows of files that another program must first unpack or decrypt."""

from pathlib import Path

from . import peers
from .outputs import check_rows
from .process import program, run

PARQUET_TO_CSV = "import sys, polars; polars.read_parquet(sys.argv[1]).write_csv(sys.argv[2])"


def check_parquet(cache: Path, file: Path, rows: int) -> None:
    csv = file.with_suffix(".csv")
    run([peers.python(cache), "-c", PARQUET_TO_CSV, file, csv])
    check_rows(csv, rows)


def check_encrypted(cache: Path, file: Path, password: str, rows: int) -> None:
    """Fails for a file that is not encrypted, too."""
    plain = file.with_stem("decrypted")
    if file.suffix == ".pdf":
        qpdf = program("qpdf", "qpdf")
        run([qpdf, "--requires-password", file])
        run([qpdf, "--decrypt", f"--password={password}", file, plain])
    else:
        run([peers.python(cache), "-m", "msoffcrypto", "-p", password, file, plain])
    check_rows(plain, rows)
