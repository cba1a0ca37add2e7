"""Many customers' statements in one file, by `[repeat]`."""

import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from ..bench import Bench
from ..figures import WIDER_MEMORY_LIMIT, Figures, Target, linear, memory, time_ratio
from ..outputs import check_rows, expect, page_count, sheet_names

LINES = 10
FIELDS = "booked_on, product, quantity, unit_price, amount"
# benches/peers/Jasper.java draws the same.
STATEMENTS = """
[repeat]
sql = "SELECT generate_series(1, {rows}, {lines}) AS first"
title = "Statement {{{{ first }}}}"

[[section]]
layout = "text"
text = "Your orders from number **{{{{ first }}}}** on."

[[section]]
sql = "SELECT {fields} FROM {table} WHERE id >= #{{first}} AND id < #{{first}} + {lines} ORDER BY id"
columns = ["booked_on", "product", "quantity", "unit_price", {{ field = "amount", total = "sum" }}]
"""


def check_statements(count: int, file: Path) -> None:
    check_rows(file, count * LINES)
    if file.suffix == ".pdf":
        expect(file.name, page_count(file), count, "pages")
    else:
        with zipfile.ZipFile(file) as book:
            expect(file.name, len(sheet_names(book)), count, "sheets")


def statements(bench: Bench, extension: str, count: int) -> Figures:
    project = bench.project(STATEMENTS.format(rows=count * LINES, lines=LINES, fields=FIELDS, table=bench.table))
    return bench.preview(f"{extension}, {count:,} statements", project, extension, partial(check_statements, count))


def jasper_statements(bench: Bench, count: int) -> Figures | None:
    """One query and a group for each page, which spares JasperReports a subreport and its query for each."""
    sql = bench.select(count * LINES, f"id - (id - 1) % {LINES} AS first, {FIELDS}")
    name = f"pdf, JasperReports, {count:,} statements"
    return bench.jasper(name, "statements", sql, partial(check_statements, count))


def parts(bench: Bench) -> Iterator[Target]:
    """10,000 one-page statements in one workbook and one PDF, against a tenth of them and JasperReports."""
    count = bench.rows // 100
    for extension in ("xlsx", "pdf"):
        few, many = (statements(bench, extension, number) for number in (count // 10, count))
        yield linear(many, few)
        yield memory(many, WIDER_MEMORY_LIMIT)
    yield time_ratio(many, "JasperReports'", jasper_statements(bench, count), 1 / 10)
