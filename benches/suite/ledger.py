"""The benchmark's table: the same rows on every run and in every database.

Rows are in id order, which is also region, country, customer order. Each loader keeps a table that is already there.
"""

import datetime as dt
import random
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile

from .process import note
from .servers import Database

COLUMNS = """(
    id BIGINT PRIMARY KEY, region VARCHAR(20), country VARCHAR(20), customer VARCHAR(40),
    product VARCHAR(40), booked_on DATE, quantity INTEGER, unit_price DECIMAL(10,2),
    amount DECIMAL(14,2), note VARCHAR(120))"""
FIELDS = ["id", "region", "country", "customer", "product", "booked_on", "quantity", "unit_price", "amount", "note"]
REGIONS = ["Africa", "Americas", "Asia", "Europe", "Oceania"]
WORDS = [
    *("express", "pallet", "returned", "München", "fragile", "priority", "São", "Paulo", "backorder", "signed"),
    *("partial", "credit", "Kraków", "weekend", "dock", "invoice", "replacement", "sample", "customs", "R&D"),
]
COUNTRIES = 50
ROWS_PER_CUSTOMER = 20

Row = tuple[int, str, str, str, str, str, int, float, float, str | None]


def rows(count: int) -> Iterator[Row]:
    rng = random.Random(1)
    for index in range(count):
        country = index * COUNTRIES // count
        quantity, cents = rng.randint(1, 500), rng.randint(99, 99_999)
        yield (
            index + 1,
            REGIONS[country // 10],
            f"Country {country:02}",
            f"Customer {index // ROWS_PER_CUSTOMER:07}",
            f"Part {rng.randrange(5000):04}-{rng.choice('ABCDEFGH')}",
            str(dt.date(2023, 1, 1) + dt.timedelta(rng.randrange(1461))),
            quantity,
            cents / 100,
            quantity * cents / 100,
            " ".join(rng.choices(WORDS, k=rng.randint(2, 5))) if rng.random() < 0.8 else None,
        )


@contextmanager
def tab_separated(count: int) -> Iterator[str]:
    with NamedTemporaryFile("w", encoding="utf-8") as file:
        for row in rows(count):
            print(*(r"\N" if value is None else value for value in row), sep="\t", file=file)
        file.flush()
        yield file.name


def load_postgres(database: Database, count: int) -> str:
    table = f"ledger_{count}"
    if not database.execute(f"SELECT to_regclass('{table}')"):
        note(f"loading {count:,} rows into PostgreSQL")
        with tab_separated(count) as file:
            database.execute(
                f"BEGIN; CREATE TABLE {table} {COLUMNS};\n\\copy {table} FROM '{file}' (FREEZE, ENCODING 'UTF8')\n"
                f"COMMIT; VACUUM ANALYZE {table}; CHECKPOINT"
            )
    return table


def load_mariadb(database: Database, count: int) -> str:
    table = f"ledger_{count}"
    if not database.execute(f"SHOW TABLES LIKE '{table}'"):
        note(f"loading {count:,} rows into MariaDB")
        with tab_separated(count) as file:
            database.execute(
                f"CREATE OR REPLACE TABLE draft {COLUMNS};"
                f"LOAD DATA LOCAL INFILE '{file}' INTO TABLE draft CHARACTER SET utf8mb4;"
                f"RENAME TABLE draft TO {table}; ANALYZE TABLE {table}"
            )
    return table


def load_sqlite(file: Path, count: int) -> str:
    table = f"ledger_{count}"
    with closing(sqlite3.connect(file)) as database, database:
        if not database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [table]).fetchone():
            note(f"loading {count:,} rows into SQLite")
            database.execute("BEGIN")
            database.execute(f"CREATE TABLE {table} {COLUMNS.replace('BIGINT', 'INTEGER')}")
            database.executemany(f"INSERT INTO {table} VALUES (?,?,?,?,?,?,?,?,?,?)", rows(count))
    return table
