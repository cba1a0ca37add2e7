"""Measures reportd and its peers, and compares the figures with the targets.

Exit status: 0 every target is met, 3 one is missed or not measured, 1 a program failed or wrote the wrong rows.
"""

import argparse
import fcntl
import os
import platform
import signal
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from . import ledger, peers
from .bench import Bench
from .cases import CASES
from .figures import HEADER, Target
from .process import ROOT, BenchError, note, run

TARGET = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
FULL_ROWS = 1_000_000
FORMATS = ["xlsx", "csv", "html", "pdf"]


def parse_arguments() -> argparse.Namespace:
    cases = "cases:\n" + "\n".join(f"  {name:<10}{case.__doc__}" for name, case in CASES.items())
    parser = argparse.ArgumentParser(
        "benches/run", description=__doc__, epilog=cases, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("cases", nargs="*", metavar="CASE", help="default: all")
    add("--binary", type=Path, help="default: a release build, which is made first")
    add("--rows", type=int, default=FULL_ROWS, help="rows of the ledger, which the other sizes follow (%(default)s)")
    add("--runs", type=int, default=3, help="runs of each process (%(default)s)")
    add("--patience", type=float, default=12, metavar="SECONDS", help="repeat no process after this (%(default)s)")
    add("--formats", default=",".join(FORMATS), help="for the cases features, shapes, roadmap and scale (%(default)s)")
    add("--cache", type=Path, default=TARGET / "bench", help="for the databases and the peers (target/bench)")
    add("--prepare", action="store_true", help="load the data and install the peers, and measure nothing")
    arguments = parser.parse_args()
    arguments.formats = arguments.formats.split(",")
    if unknown := set(arguments.cases) - set(CASES) | set(arguments.formats) - set(FORMATS):
        parser.error(f"there is no case or format {', '.join(sorted(unknown))}")
    if arguments.rows < 1000 or arguments.rows % 1000:
        parser.error("--rows must be a multiple of 1000")
    return arguments


def release_build() -> Path:
    note("cargo build --release")
    run(["env", "-C", ROOT, "cargo", "build", "--release", "--locked"])
    return TARGET / "release/reportd"


def hardware() -> str:
    models = [line for line in Path("/proc/cpuinfo").read_text().splitlines() if line.startswith("model name")]
    model = models[0].partition(": ")[2] if models else platform.machine()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return f"{len(os.sched_getaffinity(0))} cores of {model}, {memory:.0f} GiB, load {os.getloadavg()[0]:.1f}"


def prepare(bench: Bench) -> int:
    peers.python(bench.cache)
    if reason := peers.why_no_jasper(bench.cache):
        print(f"JasperReports cannot be run: {reason}")
    ledger.load_sqlite(bench.sqlite, bench.rows)
    ledger.load_mariadb(bench.mariadb, bench.rows)
    for rows in (bench.rows, bench.rows * 10):
        ledger.load_postgres(bench.postgres, rows)
    return 0


def run_cases(bench: Bench, names: list[str]) -> int:
    print(f"{run([bench.binary, '--version']).strip()} on {hardware()}")
    if bench.rows != FULL_ROWS:
        print(f"The targets are meant for {FULL_ROWS:,} rows, and this run has {bench.rows:,}.")
    targets: list[Target] = []
    broken = []
    for name in names:
        print(f"\n{name}: {CASES[name].__doc__}\n{HEADER}", flush=True)
        started = time.monotonic()
        try:
            for target in CASES[name](bench):
                targets.append(target)
        except (BenchError, OSError) as error:
            broken.append(name)
            print(f"  FAILED: {error}", flush=True)
        note(f"{name} took {time.monotonic() - started:.0f} s")
    print("\nTargets", *targets, sep="\n")
    met = sum(target.verdict == "met" for target in targets)
    print(f"\n{met} of {len(targets)} targets met." + (f" Failed cases: {', '.join(broken)}." if broken else ""))
    return 1 if broken else 0 if met == len(targets) else 3


def main() -> int:
    arguments = parse_arguments()
    # Leaving through an exception stops the servers.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    cache = arguments.cache.resolve()
    cache.mkdir(parents=True, exist_ok=True)
    try:
        with ExitStack() as stack:
            # Two runs would share the databases' files, and spoil each other's times.
            fcntl.flock(stack.enter_context((cache / "lock").open("w")), fcntl.LOCK_EX)
            bench = Bench(
                binary=(arguments.binary or release_build()).resolve(),
                cache=cache,
                scratch=Path(stack.enter_context(TemporaryDirectory(prefix="scratch.", dir=cache))),
                stack=stack,
                rows=arguments.rows,
                runs=arguments.runs,
                patience=arguments.patience,
                formats=arguments.formats,
            )
            return prepare(bench) if arguments.prepare else run_cases(bench, arguments.cases or list(CASES))
    except (BenchError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
