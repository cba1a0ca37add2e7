"""The ledger from each database, natively and through ODBC."""

from collections.abc import Iterator
from urllib.parse import urlsplit

from .. import ledger
from ..bench import Bench, section
from ..figures import Figures, Target, memory, time_ratio

# As Debian registers them.
DRIVERS = {"PostgreSQL": "PostgreSQL Unicode", "SQLite": "SQLite3", "MariaDB": "MariaDB Unicode"}
ODBC_MEMORY_LIMIT = 96


def native_urls(bench: Bench) -> dict[str, str]:
    ledger.load_sqlite(bench.sqlite, bench.rows)
    ledger.load_mariadb(bench.mariadb, bench.rows)
    return {"PostgreSQL": bench.postgres.url, "SQLite": f"sqlite:{bench.sqlite}", "MariaDB": bench.mariadb.url}


def odbc_url(driver: str, native: str) -> str:
    url = urlsplit(native)
    if not url.hostname:
        return f"odbc:Driver={driver};Database={url.path}"
    return f"odbc:Driver={driver};Server={url.hostname};Port={url.port};Database={url.path[1:]};Uid={url.username}"


def export_from(bench: Bench, source: str, url: str) -> Figures:
    if url == bench.postgres.url:
        return bench.export_ledger("flat", "xlsx", bench.rows)
    return bench.export(f"from {source}", bench.project(section(bench.select(bench.rows)), url), "xlsx", bench.rows)


def sources(bench: Bench) -> Iterator[Target]:
    """The ledger to xlsx from SQLite and MariaDB, against the same from PostgreSQL."""
    postgres, *others = (export_from(bench, name, url) for name, url in native_urls(bench).items())
    for ours in others:
        yield time_ratio(ours, "from PostgreSQL", postgres, 1.2)
        yield memory(ours)


def odbc(bench: Bench) -> Iterator[Target]:
    """The ledger to xlsx through three ODBC drivers, against the native sources. Memory counts both processes."""
    for name, url in native_urls(bench).items():
        native = export_from(bench, name, url)
        ours = export_from(bench, f"{name} by ODBC", odbc_url(DRIVERS[name], url))
        yield time_ratio(ours, "the native one's", native, 2)
        yield memory(ours, ODBC_MEMORY_LIMIT)
