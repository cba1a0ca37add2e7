"""The time, memory and CPU that processes use. Linux only."""

import os
import re
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile

from .figures import Sample
from .process import Command, failure, program

LOOK_EVERY_SECONDS = 0.1


def resident_bytes(pid: int, field: str) -> int:
    """`VmRSS` is the present size and `VmHWM` the peak."""
    sizes = re.findall(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    if not sizes:
        raise ProcessLookupError(f"process {pid} has ended")
    return int(sizes[0]) * 1024


def cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def note_peaks(parent: int, peaks: dict[int, int]) -> None:
    """Notes the peak so far of each descendant. One that has ended keeps its last."""
    with suppress(OSError):
        for thread in Path(f"/proc/{parent}/task").iterdir():
            for child in map(int, (thread / "children").read_text().split()):
                peaks[child] = resident_bytes(child, "VmHWM")
                note_peaks(child, peaks)


def timed(command: Command) -> Sample:
    """The memory is the sum of the peaks of the program and its children, such as an ODBC driver's process.

    GNU time forks the program, because a child of ours would start at our own peak. It gives the largest process's peak
    exactly, and the others' are looked up while they run.
    """
    peaks: dict[int, int] = {}
    with NamedTemporaryFile("r") as largest:
        timer = [program("time", "time"), "-f", "%M", "-o", largest.name, *command]
        started = time.perf_counter()
        with subprocess.Popen(timer, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, cwd="/") as process:
            while process.returncode is None:
                try:
                    _, stderr = process.communicate(timeout=LOOK_EVERY_SECONDS)
                except subprocess.TimeoutExpired:
                    note_peaks(process.pid, peaks)
        seconds = time.perf_counter() - started
        if process.returncode != 0:
            raise failure(command, process.returncode, stderr)
        return seconds, int(largest.read()) * 1024 + sum(sorted(peaks.values())[:-1])
