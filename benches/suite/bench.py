"""What the cases share: servers that start on first use, a scratch project, and the measuring."""

import json
import shutil
import statistics
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

from . import ledger, peers, servers
from .figures import Figures, Sample
from .outputs import check_rows
from .process import Command
from .usage import timed

GROUPED = """
group_by = ["region", "country", "customer"]
subtotals = ["region", "country", "customer"]
columns = [
  { field = "region" }, { field = "country" }, { field = "customer" }, { field = "id" }, { field = "product" },
  { field = "booked_on" }, { field = "quantity", total = "sum" }, { field = "unit_price" },
  { field = "amount", total = "sum" }, { field = "note" },
]"""
LAYOUTS = {"flat": "", "grouped": GROUPED}


def section(sql: str, keys: str = "") -> str:
    return f"[[section]]\nsql = {json.dumps(sql)}\n{keys}\n"


def deliver(via: str, **keys: object) -> str:
    return "[[deliver]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in {"via": via, **keys}.items())


@dataclass
class Bench:
    binary: Path
    cache: Path
    scratch: Path
    stack: ExitStack
    rows: int
    runs: int
    patience: float
    formats: list[str]
    measured: dict[str, Figures] = field(default_factory=dict)

    @cached_property
    def postgres(self) -> servers.Database:
        return self.stack.enter_context(servers.postgres(self.cache))

    @cached_property
    def mariadb(self) -> servers.Database:
        return self.stack.enter_context(servers.mariadb(self.cache))

    @property
    def sqlite(self) -> Path:
        return self.cache / "ledger.db"

    @cached_property
    def table(self) -> str:
        """The ledger in PostgreSQL."""
        return ledger.load_postgres(self.postgres, self.rows)

    def rows_for(self, extension: str) -> int:
        return self.rows // 10 if extension == "pdf" else self.rows

    def select(self, rows: int, columns: str = "*") -> str:
        table = ledger.load_postgres(self.postgres, rows) if rows > self.rows else self.table
        return f"SELECT {columns} FROM {table} WHERE id <= {rows} ORDER BY id"

    def project(
        self, report: str, url: str = "", config: str = "", statements: str = "", name: str = "project"
    ) -> Path:
        """A new project whose one report is `ledger`. It replaces the last one of that name."""
        folder = self.scratch / name
        shutil.rmtree(folder, ignore_errors=True)
        files = {
            "config/reportd.toml": f"{config}\n[datasources.main]\nurl = {json.dumps(url or self.postgres.url)}\n",
            "reports/ledger.toml": f'title = "Ledger"\n{report}',
            "reports/ledger.xml": f'<sqlMap namespace="Ledger">{statements}</sqlMap>',
        }
        for path, text in files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text)
        return folder

    def run_now(self, project: Path, *options: str | Path) -> Command:
        return [self.binary, "-C", project, "run-now", "ledger", *options]

    def serve(self, project: Path) -> Command:
        return [self.binary, "-C", project, "serve"]

    def measure(self, name: str, sample: Callable[[], Sample], check: Callable[[], int], once: bool = False) -> Figures:
        """`check` looks at the last run's output, and gives its size. A name is measured only once."""
        if name not in self.measured:
            samples = [sample()]
            while not once and len(samples) < self.runs and sum(seconds for seconds, _ in samples) < self.patience:
                samples.append(sample())
            times, peaks = zip(*samples, strict=True)
            self.measured[name] = Figures(name, statistics.median(times), max(peaks), check(), len(samples))
        print(self.measured[name], flush=True)
        return self.measured[name]

    def measure_file(self, name: str, command: Command, file: Path, check: Callable[[Path], None]) -> Figures:
        def size() -> int:
            check(file)
            return file.stat().st_size

        try:
            return self.measure(name, partial(timed, command), size)
        finally:
            file.unlink(missing_ok=True)

    def preview(self, name: str, project: Path, extension: str, check: Callable[[Path], None]) -> Figures:
        command = self.run_now(project, "--out", project, "--format", extension)
        return self.measure_file(name, command, project / f"ledger.{extension}", check)

    def export(self, what: str, project: Path, extension: str, rows: int) -> Figures:
        return self.preview(f"{extension}, {what}, {rows:,} rows", project, extension, lambda f: check_rows(f, rows))

    def export_ledger(self, layout: str, extension: str, rows: int) -> Figures:
        return self.export(layout, self.project(section(self.select(rows), LAYOUTS[layout])), extension, rows)

    def peer(self, peer: str, extension: str) -> Figures:
        rows, file = self.rows_for(extension), self.scratch / f"{peer}.{extension}"
        command = peers.command(peer, self.cache, self.postgres.url, self.select(rows), file)
        return self.measure_file(f"{extension}, {peer}, {rows:,} rows", command, file, lambda f: check_rows(f, rows))

    def jasper(self, name: str, design: str, sql: str, check: Callable[[Path], None]) -> Figures | None:
        """None where JasperReports cannot be installed."""
        if reason := peers.why_no_jasper(self.cache):
            print(f"  JasperReports was not run: {reason}")
            return None
        file = self.scratch / "JasperReports.pdf"
        command = peers.jasper_command(design, self.cache, self.postgres.url, sql, file)
        return self.measure_file(name, command, file, check)
