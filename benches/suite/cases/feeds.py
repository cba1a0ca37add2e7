"""The ledger to each format that a program reads, against CSV."""

from collections.abc import Iterator
from pathlib import Path

from ..bench import Bench, section
from ..figures import Target, memory, time_ratio
from ..outputs import content, count, expect
from ..process import BenchError

WIDTHS = {
    **{"id": 9, "region": 8, "country": 10, "customer": 16, "product": 11},
    **{"booked_on": 10, "quantity": 3, "unit_price": 6, "amount": 9, "note": 60},
}
FIXED = "columns = [" + ", ".join(f'{{ field = "{name}", width = {width} }}' for name, width in WIDTHS.items()) + "]"


def compact_integer(number: int) -> bytes:
    """A positive number as Thrift's compact protocol writes it."""
    rest, written = number * 2, b""
    while rest >= 0x80:
        written, rest = written + bytes([rest & 0x7F | 0x80]), rest >> 7
    return written + bytes([rest])


def check(file: Path, rows: int) -> None:
    if file.suffix != ".parquet":
        expect(file.name, count(b"Part ", content(file)), rows)
    # In the footer, the count of rows is an i64 field, and the list of row groups follows it.
    elif count(b"\x16" + compact_integer(rows) + b"\x19", content(file)) == 0:
        raise BenchError(f"{file.name} does not say that it has {rows:,} rows")


def feeds(bench: Bench) -> Iterator[Target]:
    """The ledger to JSON, JSON Lines, XML, fixed width and Parquet, against the same to CSV."""
    csv = bench.export_ledger("flat", "csv", bench.rows)
    for extension in ("json", "jsonl", "xml", "txt", "parquet"):
        project = bench.project(section(bench.select(bench.rows), FIXED if extension == "txt" else ""))
        name = f"{extension}, flat, {bench.rows:,} rows"
        ours = bench.preview(name, project, extension, lambda file: check(file, bench.rows))
        yield time_ratio(ours, "CSV's", csv, 1.5)
        yield memory(ours)
