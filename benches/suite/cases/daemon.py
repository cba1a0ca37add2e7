"""A daemon that holds many reports: at rest, and when all are due in the same second."""

import json
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from .. import ledger
from ..bench import Bench, deliver, section
from ..figures import MEGABYTE, Figures, Target, duration
from ..outputs import check_rows
from ..process import run, server
from ..schedule import due_in, schedule, wait_until
from ..usage import cpu_seconds, resident_bytes

ROWS = 100
SETTLING_SECONDS = 10
WATCHING_SECONDS = 15
COLUMNS = 'columns = ["id", "product", { field = "amount", format = "#,##0.00", total = "sum" }]'


def at_rest(pid: int, when: str) -> list[Target]:
    time.sleep(SETTLING_SECONDS)
    before = cpu_seconds(pid)
    time.sleep(WATCHING_SECONDS)
    share = (cpu_seconds(pid) - before) / WATCHING_SECONDS * 100
    return [
        Target(f"daemon at rest, {when}: memory", resident_bytes(pid, "VmRSS") / MEGABYTE, 40, "MB"),
        Target(f"daemon at rest, {when}: share of a core", share, 1, "%"),
    ]


def seconds_to_finish(bench: Bench, project: Path, reports: int, due: datetime) -> float:
    """From the due second to the end of the last run, as the daemon has recorded it."""
    runs: list[dict[str, str]] = []

    def have_succeeded() -> bool:
        if len(list(project.glob("out/*.xlsx"))) == reports:
            runs[:] = json.loads(run([bench.binary, "-C", project, "history", "--json"]))
        return [record["status"] for record in runs] == ["succeeded"] * reports

    wait_until(have_succeeded, due, project / "reportd.log")
    return (max(datetime.fromisoformat(record["finished_at"]) for record in runs) - due).total_seconds()


def daemon(bench: Bench) -> Iterator[Target]:
    """1,000 reports due in the same second, and the idle daemon that holds them."""
    reports, table = bench.rows // 1000, ledger.load_sqlite(bench.sqlite, ROWS)
    due = due_in(SETTLING_SECONDS + WATCHING_SECONDS + 5)
    report = schedule(due) + section(f"SELECT id, product, amount FROM {table} ORDER BY id", COLUMNS)
    project = bench.project(report + deliver("disk", path="out/{{ report }}.xlsx"), f"sqlite:{bench.sqlite}")
    for number in range(1, reports):
        (project / f"reports/copy{number}.toml").write_text((project / "reports/ledger.toml").read_text())
    with server(bench.serve(project), project / "reportd.log") as pid:
        before = at_rest(pid, "before")
        seconds, peak = seconds_to_finish(bench, project, reports, due), resident_bytes(pid, "VmHWM")
        afterwards = at_rest(pid, "afterwards")
    files = list(project.glob("out/*.xlsx"))
    for file in files:
        check_rows(file, ROWS)
    figures = Figures(f"{reports:,} reports due at once", seconds, peak, sum(file.stat().st_size for file in files), 1)
    print(figures)
    yield from (duration(figures, 30), *before, *afterwards)
