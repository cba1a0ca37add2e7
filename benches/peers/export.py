"""Exports a query from PostgreSQL with a Python peer. Each imports only what it needs, since the process is timed.

usage: export.py duckdb|jetxl|polars|reportlab|rustpy-xlsxwriter URL SQL OUTPUT
"""

import sys
import sysconfig
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pyarrow as pa


def duckdb(url: str, sql: str, out: str) -> None:
    import duckdb

    database = duckdb.connect()
    for name in ("excel", "postgres_scanner"):
        package = Path(sysconfig.get_path("purelib"), f"duckdb_extension_{name}")
        database.load_extension(str(next(package.rglob("*.duckdb_extension"))))
    database.sql(f"ATTACH '{url}' AS pg (TYPE postgres, READ_ONLY)")
    database.sql(f"COPY (FROM postgres_query('pg', '{sql}')) TO '{out}' (FORMAT xlsx, HEADER true)")


def arrow_table(url: str, sql: str) -> "pa.Table":
    """The rows by connectorx, with decimals as the floats that a workbook holds."""
    import connectorx
    import pyarrow as pa

    table = connectorx.read_sql(url, sql, return_type="arrow")
    fields = [field.with_type(pa.float64()) if pa.types.is_decimal(field.type) else field for field in table.schema]
    return table.cast(pa.schema(fields))


def jetxl(url: str, sql: str, out: str) -> None:
    import jetxl

    jetxl.write_sheet_arrow(arrow_table(url, sql), out)


def rustpy_xlsxwriter(url: str, sql: str, out: str) -> None:
    import rustpy_xlsxwriter

    rustpy_xlsxwriter.write_worksheet(arrow_table(url, sql), out)


def polars(url: str, sql: str, out: str) -> None:
    import polars

    frame = polars.read_database_uri(sql, url)
    if out.endswith(".csv"):
        frame.write_csv(out)
    else:
        frame.write_excel(out)


def reportlab(url: str, sql: str, out: str) -> None:
    import psycopg
    from reportlab.lib.pagesizes import A4, landscape
    from reportlab.platypus import SimpleDocTemplate, Table

    with psycopg.connect(url) as database, database.cursor("export") as cursor:
        cursor.itersize = 10_000
        rows = [["" if value is None else str(value) for value in row] for row in cursor.execute(sql)]
    widths = [45, 50, 60, 90, 65, 60, 40, 50, 60, 240]
    # A table for each page, since ReportLab takes quadratic time to split a long one.
    pages = [Table(rows[at : at + 45], widths, 12, [("SIZE", (0, 0), (-1, -1), 7)]) for at in range(0, len(rows), 45)]
    SimpleDocTemplate(out, pagesize=landscape(A4), topMargin=20, bottomMargin=20).build(pages)


if __name__ == "__main__":
    peers = {peer.__name__.replace("_", "-"): peer for peer in (duckdb, jetxl, polars, reportlab, rustpy_xlsxwriter)}
    peers[sys.argv[1]](*sys.argv[2:])
