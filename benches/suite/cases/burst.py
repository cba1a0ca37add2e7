"""One burst of mails, shared by daemons whose state is in PostgreSQL."""

from collections.abc import Iterator
from contextlib import ExitStack

from ..bench import Bench, deliver, section
from ..figures import Figures, Target, time_ratio
from ..mail_server import mail_server
from ..outputs import expect
from ..process import server
from ..schedule import due_in, schedule, wait_until
from ..usage import resident_bytes

STARTING_SECONDS = 6
READERS = """
[burst]
sql = "WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < {rows}) SELECT i FROM s"
"""
MAIL = section("SELECT #{i} AS reader") + deliver("mail", formats=["csv"], to="reader{{ i }}@example.com")
CONFIG = """
state = "{state}"
mail = {{ from = "reports@example.com", host = "127.0.0.1", port = {port}, tls = "none" }}
"""


def send(bench: Bench, rows: int, daemons: int) -> Figures:
    """The time is from the due second to the last mail, and the memory that of the largest daemon."""
    for statement in ("DROP DATABASE IF EXISTS burst WITH (FORCE)", "CREATE DATABASE burst"):
        bench.postgres.execute(statement)
    state, data = f"{bench.postgres.url.rpartition('/')[0]}/burst", bench.scratch / "empty.db"
    data.touch()
    due, pids = due_in(STARTING_SECONDS), []
    report = schedule(due) + READERS.format(rows=rows) + MAIL
    with mail_server() as mail, ExitStack() as stack:
        config = CONFIG.format(state=state, port=mail.server_address[1])
        for number in range(daemons):
            project = bench.project(report, f"sqlite:{data}", config, name=f"daemon{number}")
            pids.append(stack.enter_context(server(bench.serve(project), project / "reportd.log")))
        wait_until(lambda: len(mail.arrivals) >= rows, due, project / "reportd.log")
        peak = max(resident_bytes(pid, "VmHWM") for pid in pids)
    times, recipients = zip(*mail.arrivals, strict=True)
    expect("the mail server", len(recipients), rows, "mails")
    expect("the mail server", len(set(recipients)), rows, "recipients")
    name = f"a burst of {rows:,} mails, {daemons} daemon{'s' * (daemons > 1)}"
    figures = Figures(name, max(times) - due.timestamp(), peak, 0, 1)
    print(figures, flush=True)
    return figures


def burst(bench: Bench) -> Iterator[Target]:
    """A burst of 10,000 mails to a server that takes 50 ms for each, by three daemons against one."""
    one, three = (send(bench, bench.rows // 100, daemons) for daemons in (1, 3))
    yield time_ratio(three, "one daemon's", one, 1 / 2.5)
