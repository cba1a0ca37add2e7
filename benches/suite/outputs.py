"""Counts the rows of the ledger in a file. Each has one product, `Part …`, which no header or total has."""

import os
import re
import subprocess
import zipfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO

from .process import BenchError, program, run

PRODUCT = b"Part "
# Where markup or a PDF's line breaks call for another mark.
MARKS = {".xlsx": b">Part ", ".html": b">Part ", ".pdf": b"Part"}
SHARED_STRINGS = "xl/sharedStrings.xml"
SHARED_CELL = re.compile(rb't="s"[^>]*><v>(\d+)</v>')
CORES = len(os.sched_getaffinity(0))


def blocks(stream: IO[bytes]) -> Iterator[bytes]:
    while block := stream.read(1 << 20):
        yield block


def file_bytes(file: Path) -> Iterator[bytes]:
    with file.open("rb") as stream:
        yield from blocks(stream)


def sheet_names(book: zipfile.ZipFile) -> list[str]:
    return [name for name in book.namelist() if name.startswith("xl/worksheets/sheet")]


def sheets_xml(file: Path, share: int) -> Iterator[bytes]:
    """One core's share of the sheets, with each shared string put in its cell."""
    with zipfile.ZipFile(file) as book:
        table = book.read(SHARED_STRINGS) if SHARED_STRINGS in book.namelist() else b""
        strings = re.split(rb"<si\b", table)[1:]
        for name in sheet_names(book)[share::CORES]:
            rest = b""
            for block in blocks(book.open(name)):
                rows, _, rest = (rest + block).rpartition(b"</row>")
                yield SHARED_CELL.sub(lambda cell: strings[int(cell[1])], rows)
            yield rest


def page_count(file: Path) -> int:
    return int(re.findall(r"^Pages: +(\d+)", run([program("pdfinfo", "poppler-utils"), file]), re.MULTILINE)[0])


def pages_text(file: Path, share: int) -> Iterator[bytes]:
    """The text of one core's share of the pages."""
    pages = page_count(file)
    first, last = pages * share // CORES + 1, pages * (share + 1) // CORES
    if first <= last:
        command = [program("pdftotext", "poppler-utils"), "-raw", "-f", str(first), "-l", str(last), str(file), "-"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as reader:
            assert reader.stdout
            yield from blocks(reader.stdout)


def streams(file: Path) -> list[Iterator[bytes]]:
    """The sheets of a workbook, the text of a PDF, or else the file itself. They can be read at the same time."""
    read = {".xlsx": sheets_xml, ".pdf": pages_text}.get(file.suffix)
    return [read(file, share) for share in range(CORES)] if read else [file_bytes(file)]


def content(file: Path) -> Iterator[bytes]:
    return chain.from_iterable(streams(file))


def count(mark: bytes, stream: Iterator[bytes]) -> int:
    found, tail = 0, b""
    for block in stream:
        text = tail + block
        found, tail = found + text.count(mark), text[1 - len(mark) :]
    return found


def expect(what: str, found: int, wanted: int, unit: str = "rows") -> None:
    if found != wanted:
        raise BenchError(f"{what} has {found:,} {unit}, not {wanted:,}")


def check_rows(file: Path, wanted: int, mark: bytes = b"") -> None:
    """`mark` is something other than the product that each row has once."""
    with ThreadPoolExecutor() as pool:
        counts = pool.map(partial(count, mark or MARKS.get(file.suffix, PRODUCT)), streams(file))
        expect(file.name, sum(counts), wanted)
