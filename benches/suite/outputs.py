"""Counts the rows of the ledger in a file. Each has one product, `Part …`, which no header or total has."""

import subprocess
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from .process import BenchError, program

MARKS = {".xlsx": b">Part ", ".html": b">Part ", ".csv": b"Part ", ".pdf": b"Part"}


def blocks(stream: IO[bytes]) -> Iterator[bytes]:
    while block := stream.read(1 << 20):
        yield block


def content(file: Path) -> Iterator[bytes]:
    """The sheets of a workbook, the text of a PDF, or else the file itself."""
    if file.suffix == ".xlsx":
        with zipfile.ZipFile(file) as book:
            for name in book.namelist():
                if name.startswith("xl/worksheets/sheet"):
                    yield from blocks(book.open(name))
    elif file.suffix == ".pdf":
        command = [program("pdftotext", "poppler-utils"), "-raw", str(file), "-"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as reader:
            assert reader.stdout
            yield from blocks(reader.stdout)
    else:
        with file.open("rb") as stream:
            yield from blocks(stream)


def count(mark: bytes, stream: Iterator[bytes]) -> int:
    found, tail = 0, b""
    for block in stream:
        text = tail + block
        found, tail = found + text.count(mark), text[1 - len(mark) :]
    return found


def expect(what: str, found: int, wanted: int) -> None:
    if found != wanted:
        raise BenchError(f"{what} has {found:,} rows, not {wanted:,}")


def check_rows(file: Path, wanted: int) -> None:
    found = count(MARKS[file.suffix], content(file))
    if found == 0 and file.suffix == ".xlsx":
        # The texts are shared strings, so count all rows but the header.
        found = count(b"</row>", content(file)) - 1
    expect(file.name, found, wanted)
