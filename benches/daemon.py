"""Measures the daemon. Linux only.

`many`: a daemon that holds many reports, at rest and when all are due in the same second.
`burst`: one burst with one daemon and with three, against a mail server that takes 50 ms for each mail.
It needs PostgreSQL for the ledger, makes a database there for each run, and needs `psql` for that.

Exit status: 0 when every target is met, 3 when one is missed.
"""

import argparse
import json
import os
import socketserver
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

ROWS = 100
SETTLING_SECONDS = 10
GIVE_UP_SECONDS = 600
MAIL_SECONDS = 0.05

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


BURST = """\
schedule = "{due:%S %M %H %d %m} *"

[burst]
sql = "WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < {rows}) SELECT i FROM s"

[[section]]
sql = "SELECT #{{i}} AS reader"

[[deliver]]
via = "mail"
formats = ["csv"]
to = "reader{{{{ i }}}}@example.com"
"""

BURST_CONFIG = """\
state = "{ledger}"
datasources.main.url = "sqlite:data.db"
mail = {{ from = "reports@example.com", host = "127.0.0.1", port = {port}, tls = "none" }}
"""


class Figure(NamedTuple):
    name: str
    value: float
    unit: str
    target: float | None = None
    is_floor: bool = False

    def is_missed(self) -> bool:
        return self.target is not None and (self.value < self.target if self.is_floor else self.value >= self.target)

    def __str__(self) -> str:
        bound = "at least" if self.is_floor else "under"
        verdict = "" if self.target is None else f"{bound} {self.target:g}: {'MISSED' if self.is_missed() else 'met'}"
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


class SlowMailServer(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), SlowMail)
        self.arrivals: list[tuple[float, bytes]] = []


class SlowMail(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True
    server: SlowMailServer

    def handle(self) -> None:
        recipient = b""
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.startswith(b"RCPT"):
                recipient = line
            elif line == b"DATA\r\n":
                self.wfile.write(b"354 go on\r\n")
                if b".\r\n" not in self.rfile:
                    return
                time.sleep(MAIL_SECONDS)
                self.server.arrivals.append((time.time(), recipient))
            self.wfile.write(b"250 OK\r\n")


def seconds_for_burst(binary: Path, root: Path, postgres: str, rows: int, daemons: int) -> float:
    """From the due second to the last mail."""
    database, due = f"reportd_bench_{os.getpid()}_{daemons}", datetime.fromtimestamp(int(time.time()) + 6, UTC)
    ledger = urlsplit(postgres)._replace(path=f"/{database}").geturl()
    subprocess.run(["psql", "-qc", f"CREATE DATABASE {database}", postgres], check=True)
    with ExitStack() as stack:
        stack.callback(subprocess.run, ["psql", "-qc", f"DROP DATABASE {database} WITH (FORCE)", postgres])
        server = stack.enter_context(SlowMailServer())
        threading.Thread(target=server.serve_forever, daemon=True).start()
        stack.callback(server.shutdown)
        log = stack.enter_context((root / "serve.log").open("w"))
        for number in range(daemons):
            machine = root / f"{number + 1}-of-{daemons}"
            for folder in ("config", "reports"):
                (machine / folder).mkdir(parents=True)
            (machine / "data.db").touch()
            config = BURST_CONFIG.format(ledger=ledger, port=server.server_address[1])
            (machine / "config/reportd.toml").write_text(config)
            (machine / "reports/burst.toml").write_text(BURST.format(due=due, rows=rows))
            daemon = stack.enter_context(subprocess.Popen([binary, "-C", machine, "serve"], stderr=log))
            stack.callback(daemon.terminate)
        while len(server.arrivals) < rows:
            if time.time() > due.timestamp() + GIVE_UP_SECONDS:
                sys.exit(f"The burst did not finish:\n{(root / 'serve.log').read_text()[-2000:]}")
            time.sleep(0.2)
    if len({recipient for _, recipient in server.arrivals}) != len(server.arrivals):
        sys.exit("A reader got two mails.")
    return max(arrival for arrival, _ in server.arrivals) - due.timestamp()


def measure_burst(binary: Path, root: Path, postgres: str, rows: int) -> list[Figure]:
    one, three = (seconds_for_burst(binary, root, postgres, rows, daemons) for daemons in (1, 3))
    return [
        Figure(f"A burst of {rows:,} rows with one daemon", one, "s"),
        Figure(f"A burst of {rows:,} rows with three daemons", three, "s"),
        Figure("Three daemons against one", one / three, "x as fast", 2.5, is_floor=True),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", choices=["many", "burst"], default="many")
    parser.add_argument("--postgres", metavar="URL", default=os.environ.get("TEST_POSTGRES_URL"))
    parser.add_argument("--rows", type=int, default=10_000, help="of the burst")
    parser.add_argument("--binary", type=Path, default=Path("target/release/reportd"))
    parser.add_argument("--reports", type=int, default=1000)
    parser.add_argument("--rest", type=int, default=30, metavar="SECONDS", help="how long to watch the idle daemon")
    args = parser.parse_args()
    if args.case == "burst" and not args.postgres:
        parser.error("the burst needs --postgres")
    with tempfile.TemporaryDirectory(prefix="reportd-bench-") as root:
        if args.case == "burst":
            figures = measure_burst(args.binary.resolve(), Path(root), args.postgres, args.rows)
        else:
            figures = measure(args.binary.resolve(), Path(root), args.reports, args.rest)
    print(*figures, sep="\n")
    return 3 if any(figure.is_missed() for figure in figures) else 0


if __name__ == "__main__":
    sys.exit(main())
