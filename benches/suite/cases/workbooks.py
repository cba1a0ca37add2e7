"""Workbooks beyond the plain export: a filled template, and a sheet for each of many parts."""

import shutil
import zipfile
from collections.abc import Iterator
from pathlib import Path

from ..bench import Bench, section
from ..figures import Figures, Target, memory, time_ratio
from ..outputs import expect

TEMPLATE = Path(__file__).parents[3] / "templates" / "board.xlsx"
PART = """
[repeat]
sql = "SELECT i AS id, 'Customer ' || i AS name FROM generate_series(1, {parts}) i"
title = "{{{{ name }}}}"
[[section]]
layout = "text"
text = "Dear **{{{{ name }}}}**, these are your invoices."
[[section]]
sql = "SELECT i AS invoice, i * #{{id}} AS amount FROM generate_series(1, 10) i"
columns = ["invoice", {{ field = "amount", total = "sum" }}]
"""


def workbooks(bench: Bench) -> Iterator[Target]:
    """The ledger into the demo's template, and 10,000 sheets against 1,000."""
    sql = bench.select(bench.rows, "id AS code, product, quantity AS units, amount AS revenue")
    project = bench.project('[xlsx]\ntemplate = "board.xlsx"\n' + section(sql, 'into = "Products"'))
    shutil.copy(TEMPLATE, project)
    yield memory(bench.export("into a template", project, "xlsx", bench.rows))

    def sheets(parts: int) -> Figures:
        def check(file: Path) -> None:
            with zipfile.ZipFile(file) as book:
                expect(file.name, sum(name.startswith("xl/worksheets/sheet") for name in book.namelist()), parts)

        return bench.preview(f"xlsx, {parts:,} parts", bench.project(PART.format(parts=parts)), "xlsx", check)

    few, many = sheets(1000), sheets(10_000)
    yield memory(many)
    yield time_ratio(many, "1,000 parts'", few, 11)
