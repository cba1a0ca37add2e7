"""What scripts, standards and parts cost in a PDF."""

from collections.abc import Iterator

from ..bench import Bench, section
from ..figures import Target, memory, time_ratio

# Two words and a number, as a name or an address has. The plain column is as long.
COLUMNS = {
    "a Latin column": "(ARRAY['Tokyo', 'Osaka', 'Kyoto'])[id % 3 + 1] || ' branch ' || id",
    "a Japanese column": "(ARRAY['東京', '大阪', '京都'])[id % 3 + 1] || ' 支店 ' || id",
    "an Arabic column": "(ARRAY['دبي', 'عمان', 'جدة'])[id % 3 + 1] || ' فرع ' || id",
}
STANDARDS = '[pdf]\nstandards = ["a-2b", "ua-1"]\n'
LINES_IN_PART = 10


def pdf_scripts(bench: Bench) -> Iterator[Target]:
    """A PDF with a Japanese or an Arabic column, against one with a Latin column."""
    rows = bench.rows_for("pdf")
    plain, *others = (
        bench.export(name, bench.project(section(bench.select(rows, f"*, {column} AS branch"))), "pdf", rows)
        for name, column in COLUMNS.items()
    )
    for figures in others:
        yield time_ratio(figures, "a Latin column's", plain, 1.5)


def pdf_standards(bench: Bench) -> Iterator[Target]:
    """A PDF that follows PDF/A and PDF/UA, against a plain one."""
    rows = bench.rows_for("pdf")
    tagged = bench.export("both standards", bench.project(STANDARDS + section(bench.select(rows))), "pdf", rows)
    yield time_ratio(tagged, "the plain one's", bench.export_ledger("flat", "pdf", rows), 2)
    yield memory(tagged)


def pdf_parts(bench: Bench) -> Iterator[Target]:
    """One-page statements of ten lines in one PDF, against a tenth of them."""

    def statements(count: int) -> str:
        lines = f"SELECT * FROM {bench.table} WHERE id BETWEEN #{{first}} AND #{{first}} + {LINES_IN_PART - 1} ORDER BY id"
        parts = f"SELECT generate_series(1, {count * LINES_IN_PART}, {LINES_IN_PART}) AS first"
        letter = '[[section]]\nlayout = "text"\ntext = "Your orders from number **{{ first }}** on."\n'
        return f'[repeat]\nsql = "{parts}"\ntitle = "Statement {{{{ first }}}}"\n{letter}{section(lines)}'

    most = max(bench.rows_for("pdf") // LINES_IN_PART, 10)
    small, large = (
        bench.export(f"{count:,} parts", bench.project(statements(count)), "pdf", count * LINES_IN_PART)
        for count in (most // 10, most)
    )
    yield time_ratio(large, "a tenth's", small, 11)
    yield memory(large)
