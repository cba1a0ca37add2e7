"""The ledger to each format: against the peers, and at other sizes and shapes."""

from collections.abc import Iterator

from ..bench import LAYOUTS, Bench, section
from ..figures import Figures, Target, linear, memory, time_ratio
from ..outputs import check_rows

# The product comes last, since a PDF repeats the first column on each further page.
WIDE_COLUMNS = ", ".join([*(f"quantity + {number} AS n{number}" for number in range(499)), "product"])


def one_level(group: str) -> str:
    others = [name for name in ("id", "customer", "product", "booked_on", "quantity", "note") if name != group]
    columns = "".join(f'{{ field = "{name}" }}, ' for name in others)
    total = f'{{ field = "amount", total = "sum", per = "{group}" }}'
    return f'group_by = ["{group}"]\ncolumns = [{{ field = "{group}" }}, {total}, {columns}]'


# The columns selected, the section's keys, and by how much the rows are fewer.
SHAPES = {
    "groups of one row": ("*", one_level("id"), 1),
    "one group": ("'All' AS everything, *", one_level("everything"), 1),
    "500 columns": (WIDE_COLUMNS, "", 50),
}


def against_fastest(ours: Figures, others: dict[str, Figures], at_most: float) -> Target:
    fastest = min(others, key=lambda peer: others[peer].seconds)
    return time_ratio(ours, f"the fastest peer's ({fastest})", others[fastest], at_most)


def xlsx(bench: Bench) -> Iterator[Target]:
    """The ledger to xlsx, flat and in three levels, against jetxl, rustpy-xlsxwriter, DuckDB and Polars."""
    flat, grouped = (bench.export_ledger(layout, "xlsx", bench.rows) for layout in LAYOUTS)
    others = {peer: bench.peer(peer, "xlsx") for peer in ("jetxl", "rustpy-xlsxwriter", "DuckDB", "Polars")}
    yield against_fastest(flat, others, 0.4)
    yield Target(f"{flat.name}: file size / jetxl's", flat.size / others["jetxl"].size, 1)
    yield against_fastest(grouped, others, 0.45)
    yield from map(memory, (flat, grouped))


def text(bench: Bench) -> Iterator[Target]:
    r"""The ledger to CSV and HTML, against CSV from psql's \copy and from Polars."""
    others = {peer: bench.peer(peer, "csv") for peer in ("Polars", "psql")}
    for extension, at_most in (("csv", 1), ("html", 1.2)):
        ours = bench.export_ledger("flat", extension, bench.rows)
        yield against_fastest(ours, others, at_most)
        yield memory(ours)


def pdf(bench: Bench) -> Iterator[Target]:
    """A tenth of the ledger to PDF, against ReportLab and JasperReports."""
    rows = bench.rows_for("pdf")
    ours = bench.export_ledger("flat", "pdf", rows)
    yield memory(ours)
    yield time_ratio(ours, "ReportLab's", bench.peer("ReportLab", "pdf"), 1 / 45)
    name = f"pdf, JasperReports, {rows:,} rows"
    jasper = bench.jasper(name, "table", bench.select(rows), lambda file: check_rows(file, rows))
    yield time_ratio(ours, "JasperReports'", jasper, 1 / 30)


def scale(bench: Bench) -> Iterator[Target]:
    """Ten times the rows, flat and grouped, in each format."""
    for extension in bench.formats:
        rows = bench.rows_for(extension)
        for layout in LAYOUTS:
            small, large = (bench.export_ledger(layout, extension, count) for count in (rows, rows * 10))
            # The limit is for the whole ledger, which in a PDF is the larger size.
            yield memory(small if rows == bench.rows else large)
            yield linear(large, small)
            yield Target(f"{large.name}: memory / a tenth's", large.peak / small.peak, 1.5)


def shapes(bench: Bench) -> Iterator[Target]:
    """Groups of one row, one group of all rows, and 500 columns, each against a tenth of its rows."""
    for extension in bench.formats:
        for shape, (columns, keys, divisor) in SHAPES.items():
            rows = max(bench.rows_for(extension) // divisor, 10)
            small, large = (
                bench.export(shape, bench.project(section(bench.select(count, columns), keys)), extension, count)
                for count in (rows // 10, rows)
            )
            yield linear(large, small)
            yield memory(large)
