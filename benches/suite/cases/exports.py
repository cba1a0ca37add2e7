"""The ledger to each format: against the peers, and at other sizes and shapes."""

from collections.abc import Iterator

from .. import ledger, peers
from ..bench import LAYOUTS, Bench, section
from ..figures import Target, memory, time_ratio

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


def xlsx(bench: Bench) -> Iterator[Target]:
    """The ledger to xlsx, flat and in three levels with subtotals, against connectorx with jetxl, and DuckDB."""
    flat, grouped = (bench.export_ledger(layout, "xlsx", bench.rows) for layout in LAYOUTS)
    jetxl, duckdb = bench.peer("jetxl", "xlsx"), bench.peer("DuckDB", "xlsx")
    yield time_ratio(flat, "jetxl's", jetxl, 1 / 2)
    yield Target(f"{flat.name}: file size / DuckDB's", flat.size / duckdb.size, 1)
    yield time_ratio(grouped, "jetxl's flat", jetxl, 2 / 3)
    yield from map(memory, (flat, grouped))


def text(bench: Bench) -> Iterator[Target]:
    r"""The ledger to CSV and HTML, against psql's \copy."""
    psql = bench.peer("psql", "csv")
    for extension, at_most in (("csv", 1.2), ("html", 1.5)):
        ours = bench.export_ledger("flat", extension, bench.rows)
        yield time_ratio(ours, "psql's", psql, at_most)
        yield memory(ours)


def pdf(bench: Bench) -> Iterator[Target]:
    """A tenth of the ledger to PDF, against ReportLab and JasperReports."""
    ours = bench.export_ledger("flat", "pdf", bench.rows_for("pdf"))
    yield memory(ours)
    yield time_ratio(ours, "ReportLab's", bench.peer("ReportLab", "pdf"), 1 / 20)
    if reason := peers.why_no_jasper(bench.cache):
        print(f"  JasperReports was not run: {reason}")
    yield time_ratio(ours, "JasperReports'", None if reason else bench.peer("JasperReports", "pdf"), 1 / 30)


def sources(bench: Bench) -> Iterator[Target]:
    """The ledger to xlsx from SQLite and MariaDB, against the same from PostgreSQL."""
    ledger.load_sqlite(bench.sqlite, bench.rows)
    ledger.load_mariadb(bench.mariadb, bench.rows)
    postgres = bench.export_ledger("flat", "xlsx", bench.rows)
    for name, url in (("SQLite", f"sqlite:{bench.sqlite}"), ("MariaDB", bench.mariadb.url)):
        ours = bench.export(f"from {name}", bench.project(section(bench.select(bench.rows)), url), "xlsx", bench.rows)
        yield time_ratio(ours, "from PostgreSQL", postgres, 1.2)
        yield memory(ours)


def scale(bench: Bench) -> Iterator[Target]:
    """Ten times the rows, flat and grouped, in each format."""
    for extension in bench.formats:
        rows = bench.rows_for(extension)
        for layout in LAYOUTS:
            small, large = (bench.export_ledger(layout, extension, count) for count in (rows, rows * 10))
            yield memory(small)
            yield time_ratio(large, "a tenth's", small, 11)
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
            yield time_ratio(large, "a tenth's", small, 11)
            yield memory(large)
