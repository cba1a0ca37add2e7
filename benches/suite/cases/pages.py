"""Pages that a reader waits for: the console's, and large HTML files."""

import time
from collections.abc import Iterator
from functools import partial

from .. import chromium
from ..bench import LAYOUTS, Bench, section
from ..figures import Sample, Target, duration
from ..outputs import MARKS, PRODUCT, check_rows, expect
from ..process import BenchError, free_port, run, server
from ..usage import resident_bytes
from ..web import request

PAGE_ROWS = 25


def console(bench: Bench) -> Iterator[Target]:
    """The first and the last page of the ledger in the console."""
    host = f"127.0.0.1:{free_port()}"
    project = bench.project(section(f"SELECT * FROM {bench.table} ORDER BY id"), config=f'http.listen = "{host}"')

    def fetch(page: str) -> bytes:
        return request(f"http://{host}/reports/ledger?t0.size={PAGE_ROWS}&t0.page={page}").read()

    def sample(page: str, pid: int) -> Sample:
        started = time.perf_counter()
        fetch(page)
        return time.perf_counter() - started, resident_bytes(pid, "VmHWM")

    def size(page: str, last_id: int) -> int:
        body = fetch(page)
        expect(f"page {page}", body.count(MARKS[".html"]), PAGE_ROWS)
        if f">{last_id}<".encode() not in body.replace(b",", b""):
            raise BenchError(f"page {page} lacks row {last_id}")
        return len(body)

    with server(bench.serve(project), project / "reportd.log", lambda: request(f"http://{host}/healthz")) as pid:
        for page, last_id, at_most in (("1", PAGE_ROWS, 0.1), ("last", bench.rows, 1)):
            name = f"console, page {page} of {bench.rows:,} rows"
            yield duration(bench.measure(name, partial(sample, page, pid), partial(size, page, last_id)), at_most)


def browser(bench: Bench) -> Iterator[Target]:
    """50,000 rows of HTML, flat and grouped, until Chromium has loaded them all and drawn the first."""
    rows = bench.rows // 20

    def open_page(layout: str) -> Target:
        project = bench.project(section(bench.select(rows), LAYOUTS[layout]))
        run(bench.run_now(project, "--out", project, "--format", "html"))
        page = project / "ledger.html"
        check_rows(page, rows)
        figures = bench.measure(
            f"Chromium, {layout}, {rows:,} rows",
            lambda: (chromium.seconds_to_show(page, PRODUCT.decode()), 0),
            lambda: page.stat().st_size,
        )
        return duration(figures, 3)

    yield from map(open_page, LAYOUTS)
