"""What a feature costs, against the same report without it."""

from collections.abc import Iterator
from functools import partial

from ..bench import GROUPED, Bench, deliver, section
from ..converted import check_encrypted
from ..figures import Figures, Target, memory, time_ratio
from ..ledger import FIELDS
from ..outputs import check_rows

AT_MOST = 1.3
PASSWORD = "correct horse battery staple"
# Each takes the place of one column, so that the table keeps its size.
COLUMN_FEATURES = {
    "rules": ("amount", 'field = "amount", rules = [{ when = "value > 100000", color = "red", bold = true }]'),
    "heat": ("amount", 'field = "amount", heat = true'),
    "links": ("id", 'field = "id", link = "https://example.com/orders/{{ id }}"'),
    "a running sum": ("amount", 'title = "balance", value = "running(amount)"'),
}
WORKBOOK_FEATURES = ["formulas", "outline"]


def columns(field: str, keys: str) -> str:
    return "columns = [" + ", ".join(f"{{ {keys} }}" if name == field else f'"{name}"' for name in FIELDS) + "]"


def with_columns(bench: Bench, extension: str) -> Iterator[tuple[Figures, Figures]]:
    rows = bench.rows_for(extension)
    plain = bench.export_ledger("flat", extension, rows)
    for name, column in COLUMN_FEATURES.items():
        project = bench.project(section(bench.select(rows), columns(*column)))
        yield bench.export(name, project, extension, rows), plain


def with_workbook_keys(bench: Bench, extension: str) -> Iterator[tuple[Figures, Figures]]:
    plain = bench.export_ledger("grouped", extension, bench.rows)
    for key in WORKBOOK_FEATURES:
        project = bench.project(f"xlsx.{key} = true\n{section(bench.select(bench.rows), GROUPED)}")
        yield bench.export(f"grouped, {key}", project, extension, bench.rows), plain


def with_password(bench: Bench, extension: str) -> Iterator[tuple[Figures, Figures]]:
    """Only a delivery has a password, so the plain report is delivered too."""
    rows, file = bench.rows_for(extension), bench.scratch / f"delivered.{extension}"
    plain, encrypted = (
        bench.measure_file(
            f"{extension}, {name}, {rows:,} rows",
            bench.run_now(bench.project(section(bench.select(rows)) + deliver("disk", path=str(file), **keys))),
            file,
            check,
        )
        for name, keys, check in (
            ("delivered", {}, partial(check_rows, wanted=rows)),
            ("a password", {"password": PASSWORD}, partial(check_encrypted, bench.cache, password=PASSWORD, rows=rows)),
        )
    )
    yield encrypted, plain


COMPARISONS = {
    "xlsx": [with_columns, with_workbook_keys, with_password],
    "html": [with_columns],
    "pdf": [with_columns, with_password],
}


def features(bench: Bench) -> Iterator[Target]:
    """Rules, heat, links, a running sum, formulas, an outline and a password, each against the plain report."""
    for extension in bench.formats:
        for compare in COMPARISONS.get(extension, []):
            for ours, plain in compare(bench, extension):
                yield time_ratio(ours, "the plain one's", plain, AT_MOST)
                yield memory(ours)
