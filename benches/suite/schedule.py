"""Makes a report due in a chosen second, and waits for what a daemon then does."""

import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from .process import BenchError

GIVE_UP_SECONDS = 600


def due_in(seconds: float) -> datetime:
    return datetime.fromtimestamp(int(time.time() + seconds), UTC)


def schedule(due: datetime) -> str:
    return f'schedule = "{due:%S %M %H %d %m} *"\n'


def wait_until(is_done: Callable[[], bool], due: datetime, log: Path) -> None:
    while not is_done():
        if time.time() > due.timestamp() + GIVE_UP_SECONDS:
            raise BenchError(f"the runs did not all succeed:\n{log.read_text()[-2000:]}")
        time.sleep(0.5)
