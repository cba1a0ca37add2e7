"""Exports a query from PostgreSQL with a Python peer. Each imports only what it needs, since the process is timed.

usage: export.py duckdb|jetxl|reportlab URL SQL OUTPUT
"""

import sys
import sysconfig
from pathlib import Path


def duckdb(url: str, sql: str, out: str) -> None:
    import duckdb

    database = duckdb.connect()
    for name in ("excel", "postgres_scanner"):
        package = Path(sysconfig.get_path("purelib"), f"duckdb_extension_{name}")
        database.load_extension(str(next(package.rglob("*.duckdb_extension"))))
    database.sql(f"ATTACH '{url}' AS pg (TYPE postgres, READ_ONLY)")
    database.sql(f"COPY (FROM postgres_query('pg', '{sql}')) TO '{out}' (FORMAT xlsx, HEADER true)")


def jetxl(url: str, sql: str, out: str) -> None:
    import connectorx
    import jetxl
    import pyarrow as pa

    table = connectorx.read_sql(url, sql, return_type="arrow")
    fields = [field.with_type(pa.float64()) if pa.types.is_decimal(field.type) else field for field in table.schema]
    jetxl.write_sheet_arrow(table.cast(pa.schema(fields)), out)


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
    {"duckdb": duckdb, "jetxl": jetxl, "reportlab": reportlab}[sys.argv[1]](*sys.argv[2:])
