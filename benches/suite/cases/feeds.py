"""The ledger to each format that a program reads, against CSV."""

from collections.abc import Iterator
from pathlib import Path

from ..bench import Bench, section
from ..converted import check_parquet
from ..figures import Target, memory, time_ratio
from ..outputs import check_rows

WIDTHS = {
    **{"id": 9, "region": 8, "country": 10, "customer": 16, "product": 11},
    **{"booked_on": 10, "quantity": 3, "unit_price": 6, "amount": 9, "note": 60},
}
FIXED = "columns = [" + ", ".join(f'{{ field = "{name}", width = {width} }}' for name, width in WIDTHS.items()) + "]"


def feeds(bench: Bench) -> Iterator[Target]:
    """The ledger to JSON, JSON Lines, XML, fixed width and Parquet, against the same to CSV."""

    def check(file: Path) -> None:
        if file.suffix == ".parquet":
            check_parquet(bench.cache, file, bench.rows)
        else:
            check_rows(file, bench.rows)

    csv = bench.export_ledger("flat", "csv", bench.rows)
    for extension in ("json", "jsonl", "xml", "txt", "parquet"):
        project = bench.project(section(bench.select(bench.rows), FIXED if extension == "txt" else ""))
        ours = bench.preview(f"{extension}, flat, {bench.rows:,} rows", project, extension, check)
        yield time_ratio(ours, "CSV's", csv, 1.5)
        yield memory(ours)
