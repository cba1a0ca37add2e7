"""Measures a daemon that holds many reports: at rest, and when all are due in the same second. Linux only.

Exit status: 0 when every target is met, 3 when one is missed.
"""

import argparse
import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

ROWS = 100
SETTLING_SECONDS = 10
GIVE_UP_SECONDS = 600

REPORT = """\
title = "Report {number}"
schedule = "{due:%S %M %H %d %m} *"

[[section]]
sql = "SELECT id, name, amount FROM item ORDER BY id"
columns = [{{ field = "id" }}, {{ field = "name" }}, {{ field = "amount", format = "#,##0.00", total = "sum" }}]

[[deliver]]
via = "disk"
formats = ["xlsx"]
path = "out/{{{{ report }}}}.xlsx"
"""


class Figure(NamedTuple):
    name: str
    value: float
    unit: str
    target: float | None = None

    def is_missed(self) -> bool:
        return self.target is not None and self.value >= self.target

    def __str__(self) -> str:
        verdict = "" if self.target is None else f"under {self.target:g}: {'MISSED' if self.is_missed() else 'met'}"
        return f"{self.name:44}{self.value:8.2f} {self.unit:12}{verdict}".rstrip()


def write_project(root: Path, reports: int, due: datetime) -> None:
    with closing(sqlite3.connect(root / "data.db")) as db, db:
        db.execute("CREATE TABLE item (id INTEGER PRIMARY KEY, name TEXT, amount REAL)")
        db.executemany("INSERT INTO item VALUES (?, ?, ?)", ((row, f"Item {row}", row * 1.25) for row in range(ROWS)))
    for folder in ("config", "reports"):
        (root / folder).mkdir()
    (root / "config/reportd.toml").write_text('[datasources.main]\nurl = "sqlite:data.db"\n')
    for number in range(reports):
        (root / f"reports/r{number}.toml").write_text(REPORT.format(number=number, due=due))


def cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def megabytes(pid: int, field: str) -> float:
    fields = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(fields[field].split()[0]) * 1024 / 1e6


def at_rest(pid: int, seconds: int, when: str) -> list[Figure]:
    time.sleep(SETTLING_SECONDS)
    before = cpu_seconds(pid)
    time.sleep(seconds)
    share = (cpu_seconds(pid) - before) / seconds * 100
    return [
        Figure(f"Resident memory at rest, {when}", megabytes(pid, "VmRSS"), "MB", 40),
        Figure(f"CPU at rest, {when}", share, "% of a core", 1),
    ]


def seconds_to_finish(binary: Path, root: Path, reports: int, due: datetime) -> float:
    """From the due second to the end of the last run, as the ledger has it."""
    while time.time() < due.timestamp() + GIVE_UP_SECONDS:
        time.sleep(1)
        if len(list(root.glob("out/*.xlsx"))) < reports:
            continue
        runs = json.loads(subprocess.check_output([binary, "-C", root, "history", "--json"]))
        outcomes = [(run["status"], run["rows"]) for run in runs]
        if outcomes == [("succeeded", ROWS)] * reports:
            return (max(datetime.fromisoformat(run["finished_at"]) for run in runs) - due).total_seconds()
    sys.exit(f"The reports did not all succeed:\n{(root / 'serve.log').read_text()[-2000:]}")


def measure(binary: Path, root: Path, reports: int, rest: int) -> list[Figure]:
    due = datetime.fromtimestamp(int(time.time()) + SETTLING_SECONDS + rest + 5, UTC)
    write_project(root, reports, due)
    with (root / "serve.log").open("w") as log, subprocess.Popen([binary, "-C", root, "serve"], stderr=log) as daemon:
        try:
            before = at_rest(daemon.pid, rest, "before")
            seconds = seconds_to_finish(binary, root, reports, due)
            return [
                Figure(f"{reports:,} reports due in one second finish in", seconds, "s", 30),
                Figure("Peak memory", megabytes(daemon.pid, "VmHWM"), "MB"),
                *before,
                *at_rest(daemon.pid, rest, "afterwards"),
            ]
        finally:
            daemon.terminate()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/reportd"))
    parser.add_argument("--reports", type=int, default=1000)
    parser.add_argument("--rest", type=int, default=30, metavar="SECONDS", help="how long to watch the idle daemon")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="reportd-bench-") as root:
        figures = measure(args.binary.resolve(), Path(root), args.reports, args.rest)
    print(*figures, sep="\n")
    return 3 if any(figure.is_missed() for figure in figures) else 0


if __name__ == "__main__":
    sys.exit(main())
