"""Workbooks beyond the plain export: a filled template, and trees."""

import shutil
from collections.abc import Iterator

from ..bench import Bench, section
from ..figures import WIDER_MEMORY_LIMIT, Target, linear, memory
from ..process import ROOT

TREE = """
tree = { id = "id", parent = "parent", label = "product" }
columns = ["product", { field = "quantity", total = "sum" }, { field = "amount", total = "sum" }]"""
# A node's parent, where 0 makes it a root.
TREE_SHAPES = {"a tree of ten children to a node": "id / 10", "a tree of one chain": "id - 1"}


def template(bench: Bench) -> Iterator[Target]:
    """The ledger into the demo's workbook template."""
    sql = bench.select(bench.rows, "id AS code, product, quantity AS units, amount AS revenue")
    project = bench.project('xlsx.template = "board.xlsx"\n' + section(sql, 'into = "Products"'))
    shutil.copy(ROOT / "templates/board.xlsx", project)
    yield memory(bench.export("into a template", project, "xlsx", bench.rows), WIDER_MEMORY_LIMIT)


def tree(bench: Bench) -> Iterator[Target]:
    """The ledger to xlsx as a wide tree and as one chain, children first, each against a tenth of its nodes."""
    for shape, parent in TREE_SHAPES.items():
        columns = f"id, nullif({parent}, 0) AS parent, product, quantity, amount"
        small, large = (
            bench.export(shape, bench.project(section(f"{bench.select(nodes, columns)} DESC", TREE)), "xlsx", nodes)
            for nodes in (bench.rows // 10, bench.rows)
        )
        yield linear(large, small)
