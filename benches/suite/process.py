"""Other programs: run for their output, or kept in the background."""

import shlex
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
Command = Sequence[str | Path]


class BenchError(Exception):
    """A program failed, or its output is wrong."""


def note(text: str) -> None:
    print(f"  ({text})", file=sys.stderr, flush=True)


def program(name: str, package: str) -> str:
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if not found:
        raise BenchError(f"{name} is missing: apt-get install {package}")
    return found


def failure(command: Command, status: int, stderr: str) -> BenchError:
    return BenchError(f"{shlex.join(map(str, command))} ended with {status}:\n{stderr[-2000:]}")


def run(command: Command, stdin: str = "") -> str:
    done = subprocess.run(command, input=stdin, capture_output=True, text=True, cwd="/", check=False)
    if done.returncode != 0:
        raise failure(command, done.returncode, done.stderr)
    return done.stdout


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@contextmanager
def server(
    command: Command, log: Path, probe: Callable[[], object] = lambda: None, stop: signal.Signals = signal.SIGTERM
) -> Iterator[int]:
    """Gives the process id once `probe` no longer raises."""
    with log.open("w") as out, subprocess.Popen(command, stdout=out, stderr=out, cwd="/") as process:
        try:
            deadline = time.monotonic() + 120
            while not succeeds(probe):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise BenchError(f"{log.stem} did not start:\n{log.read_text()[-2000:]}")
                time.sleep(0.1)
            yield process.pid
        finally:
            process.send_signal(stop)


def succeeds(action: Callable[[], object]) -> bool:
    try:
        action()
    except (BenchError, OSError):
        return False
    return True
