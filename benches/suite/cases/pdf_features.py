"""What scripts and standards cost in a PDF."""

from collections.abc import Iterator
from functools import partial

from ..bench import Bench, section
from ..figures import Target, memory, time_ratio
from ..outputs import check_rows

# Two words and a number, as a name or an address has, and a letter that each row has once.
SCRIPTS = {
    "a Japanese column": ("(ARRAY['東京', '大阪', '京都'])[id % 3 + 1] || ' 支店 ' || id", "店"),
    "an Arabic column": ("(ARRAY['دبي', 'عمان', 'جدة'])[id % 3 + 1] || ' فرع ' || id", "ر"),
}
STANDARDS = '[pdf]\nstandards = ["a-2b", "ua-1"]\n'


def scripts(bench: Bench) -> Iterator[Target]:
    """A PDF with a further column in Japanese or Arabic, against the plain one."""
    rows = bench.rows_for("pdf")
    plain = bench.export_ledger("flat", "pdf", rows)
    for name, (column, letter) in SCRIPTS.items():
        project = bench.project(section(bench.select(rows, f"*, {column} AS branch")))
        check = partial(check_rows, wanted=rows, mark=letter.encode())
        ours = bench.preview(f"pdf, {name}, {rows:,} rows", project, "pdf", check)
        yield time_ratio(ours, "the plain one's", plain, 1.5)
        yield memory(ours)


def standards(bench: Bench) -> Iterator[Target]:
    """A PDF that follows PDF/A and PDF/UA, against the plain one."""
    rows = bench.rows_for("pdf")
    tagged = bench.export("both standards", bench.project(STANDARDS + section(bench.select(rows))), "pdf", rows)
    yield time_ratio(tagged, "the plain one's", bench.export_ledger("flat", "pdf", rows), 2)
    yield memory(tagged)
