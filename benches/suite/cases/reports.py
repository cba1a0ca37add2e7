"""Reports that are small enough to wait for."""

import json
import re
import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from ..bench import Bench, section
from ..figures import Target, duration
from ..outputs import content, expect
from ..process import BenchError, Command, run
from ..usage import timed

ROADMAP_SQL = """
    SELECT 'Team ' || i / 500 AS team, 'Lane ' || i / 10 AS lane, 'Bar' || i AS name,
           day AS starts_on, day + 30 + i * 7 % 60 AS ends_on
    FROM generate_series(0, {bars} - 1) i, LATERAL (SELECT DATE '2025-01-01' + i * 7919 % 1000 AS day) start
    ORDER BY i"""
ROADMAP_KEYS = """
layout = "timeline"
group_by = ["team", "lane"]
[section.timeline]
start = "starts_on"
end = "ends_on"
label = "name"
color_by = "team"
unit = "day"
from = "2025-01-01"
to = "2027-12-31"
"""


def check_bars(bars: int, file: Path) -> None:
    expect(file.name, len(set(re.findall(rb"Bar\d+", b"".join(content(file))))), bars, "bars")


def roadmap(bench: Bench) -> Iterator[Target]:
    """5,000 bars over three years of day columns."""
    bars = bench.rows // 200
    project = bench.project(section(ROADMAP_SQL.format(bars=bars), ROADMAP_KEYS))
    for extension in bench.formats:
        yield duration(bench.preview(f"{extension}, {bars:,} bars", project, extension, partial(check_bars, bars)), 1)


def startup(bench: Bench) -> Iterator[Target]:
    """The demo report with the fewest rows, to xlsx, PDF and HTML in one process."""
    demo, formats = bench.scratch / "demo", ["xlsx", "pdf", "html"]
    run([bench.binary, "init", demo])

    def command(name: str) -> Command:
        return [bench.binary, "-C", demo, "run-now", name, "--out", demo / name, "--format", ",".join(formats)]

    names = [file.stem for file in demo.glob("reports/*.toml")]
    rows, name = min((json.loads(run([*command(name), "--json"]))["rows"], name) for name in names)
    shutil.rmtree(demo / name)

    def size() -> int:
        files = [demo / name / f"{name}.{extension}" for extension in formats]
        if not all(any(content(file)) for file in files):
            raise BenchError(f"a file of {name} is empty")
        return sum(file.stat().st_size for file in files)

    fonts = sum(file.suffix in (".ttf", ".otf", ".ttc") for file in Path("/usr/share/fonts").rglob("*"))
    what = f"demo {name}, {rows} rows, {fonts} system fonts"
    yield duration(bench.measure(what, partial(timed, command(name)), size), 0.1)
