"""The console, the destinations and the daemon."""

import http.client
import json
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from .. import servers
from ..bench import Bench, section
from ..figures import Figures, Target, duration, memory
from ..outputs import MARKS, blocks, check_rows, count, expect
from ..process import ROOT, BenchError, Command, free_port, server

PAGE_ROWS = 25
# The S3 server checks no signature, but serves nothing to a request without one.
S3_HEADERS = {"Authorization": "AWS4-HMAC-SHA256 Credential=bench/20260101/us-east-1/s3/aws4_request, Signature=0"}


def request(url: str, method: str = "GET", headers: dict[str, str] | None = None) -> http.client.HTTPResponse:
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.netloc, timeout=120)
    connection.request(method, url.removeprefix(f"http://{parts.netloc}"), headers=headers or {})
    response = connection.getresponse()
    if response.status != 200:
        raise BenchError(f"{method} {url} was answered with {response.status}")
    return response


def console(bench: Bench) -> Iterator[Target]:
    """The first and the last page of the ledger in the console."""
    host = f"127.0.0.1:{free_port()}"
    project = bench.project(section(f"SELECT * FROM {bench.table} ORDER BY id"), config=f'http.listen = "{host}"')
    command: Command = [bench.binary, "-C", project, "serve"]
    with server(command, project / "reportd.log", lambda: request(f"http://{host}/healthz")) as pid:
        for page, last_id, at_most in (("1", PAGE_ROWS, 0.1), ("last", bench.rows, 1)):
            times = []
            for _ in range(bench.runs):
                started = time.perf_counter()
                body = request(f"http://{host}/reports/ledger?t0.size={PAGE_ROWS}&t0.page={page}").read()
                times.append(time.perf_counter() - started)
                expect(f"page {page}", body.count(MARKS[".html"]), PAGE_ROWS)
                if f">{last_id}<".encode() not in body.replace(b",", b""):
                    raise BenchError(f"page {page} lacks row {last_id}")
            peak = int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) * 1024
            name = f"console, page {page} of {bench.rows:,} rows"
            figures = Figures(name, statistics.median(times), peak, len(body), len(times))
            print(figures)
            yield duration(figures, at_most)


def delivery(bench: Bench) -> Iterator[Target]:
    """A CSV file of 500 MB to disk, SFTP and S3."""
    rows, file = bench.rows // 2, bench.scratch / "delivered.csv"
    report = section(f"SELECT 'Part ' || rpad(i::text, 993, md5(i::text)) AS product FROM generate_series(1, {rows}) i")

    def size_on_disk() -> int:
        check_rows(file, rows)
        size = file.stat().st_size
        file.unlink()
        return size

    def size_in_bucket(bucket: str) -> int:
        response = request(f"{bucket}/{file.name}", headers=S3_HEADERS)
        expect("the object", count(MARKS[".csv"], blocks(response)), rows)
        return int(response.headers["Content-Length"])

    def deliver(via: str, size: Callable[[], int], **keys: str | int) -> Target:
        lines = "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
        project = bench.project(f'{report}[[deliver]]\nvia = "{via}"\n{lines}')
        return memory(bench.measure(f"csv to {via}", [bench.binary, "-C", project, "run-now", "ledger"], size))

    yield deliver("disk", size_on_disk, path=str(file))
    with servers.destinations() as settings:
        keys, port = Path(settings["TEST_SFTP_KEYS"]), int(settings["TEST_SFTP_PORT"])
        known_hosts = bench.scratch / "known_hosts"
        known_hosts.write_text(f"[127.0.0.1]:{port} {(keys / 'host_ed25519.pub').read_text()}")
        yield deliver(
            "sftp",
            size_on_disk,
            path=str(file),
            host="127.0.0.1",
            port=port,
            username=settings["TEST_SFTP_USER"],
            key_file=str(keys / "id_ed25519"),
            known_hosts=str(known_hosts),
        )
        bucket = f"{settings['TEST_S3_URL']}/bench"
        request(bucket, "PUT", S3_HEADERS)
        yield deliver(
            "s3",
            partial(size_in_bucket, bucket),
            path=file.name,
            endpoint=settings["TEST_S3_URL"],
            bucket="bench",
            region="us-east-1",
            access_key_id="bench",
            secret_access_key="bench",
        )


def daemon(bench: Bench) -> Iterator[Target]:
    """1,000 reports due in the same second, and the idle daemon that holds them (benches/daemon.py)."""
    command: Command = [sys.executable, ROOT / "benches/daemon.py", "--binary", bench.binary]
    status = subprocess.run(command, check=False).returncode
    if status not in (0, 3):
        raise BenchError(f"benches/daemon.py ended with {status}")
    yield Target("daemon: exit status, which is 3 if it missed a target", status, 0, "")
