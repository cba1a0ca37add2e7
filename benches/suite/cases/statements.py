"""Paging and nested results."""

import re
import statistics
from collections.abc import Iterator

from ..bench import Bench, section
from ..figures import Target, memory, time_ratio
from ..ledger import ROWS_PER_CUSTOMER
from ..process import BenchError

PAGES = 1000


def skip(bench: Bench) -> Iterator[Target]:
    """The last 100 rows by `skip`, done by the database and by reading past the others."""
    keys, sql = f"skip = {bench.rows - 100}\nmax = 100", f"SELECT * FROM {bench.table} ORDER BY id"
    paged = bench.export("skipping in the database", bench.project(section(sql, keys)), "csv", 100)
    # Only a SELECT is rewritten, so with TABLE the same rows arrive in the same form and are passed over.
    project = bench.project(section(f"TABLE {bench.table} ORDER BY id", keys))
    yield time_ratio(paged, "reading past", bench.export("reading past", project, "csv", 100), 1 / 5)


def keyset(bench: Bench) -> Iterator[Target]:
    """The ledger in 1,000 pages by key, with each page timed in the server's log."""
    keys = f'page = {{ key = ["id"], size = {bench.rows // PAGES} }}'
    url = f"{bench.postgres.url}?options=-c%20log_min_duration_statement%3D0"
    project = bench.project(section(f"SELECT * FROM {bench.table}", keys), url)
    yield memory(bench.export("by key", project, "csv", bench.rows))
    log = bench.postgres.log.read_text()
    times = [float(ms) for ms in re.findall(rf"duration: ([\d.]+) ms +execute [^:]*:[^\[]*?{bench.table}", log)]
    if len(times) < PAGES:
        raise BenchError(f"the server ran {len(times)} queries, not one for each of {PAGES} pages")
    first, last = statistics.median(times[-PAGES:][:100]), statistics.median(times[-100:])
    print(f"  A page takes the server {first:.3f} ms among the first 100, and {last:.3f} ms among the last 100.")
    yield Target("keyset: time of a page at the end / at the start", last / first, 1.5)


def nested(bench: Bench) -> Iterator[Target]:
    """A join of the ledger into customers with their lines, through a result map."""
    fields = "".join(f'<result property="{name}" column="{name}"/>' for name in ("id", "product", "amount", "note"))
    statements = f"""
        <resultMap id="line" class="Line">{fields}</resultMap>
        <resultMap id="customer" class="Customer" groupBy="name">
          <result property="name" column="customer"/><result property="lines" resultMap="Ledger.line"/>
        </resultMap>
        <select id="customers" resultMap="customer">
          SELECT c.customer, l.id, l.product, l.amount, l.note
          FROM {bench.table} c JOIN {bench.table} l ON l.id BETWEEN c.id AND c.id + {ROWS_PER_CUSTOMER - 1}
          WHERE c.id % {ROWS_PER_CUSTOMER} = 1 ORDER BY c.id, l.id
        </select>"""
    project = bench.project('[[section]]\nstatement = "Ledger.customers"', statements=statements)
    yield memory(bench.export("nested", project, "xlsx", bench.rows))
