"""A large file to each destination."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from .. import servers
from ..bench import Bench, deliver, section
from ..figures import WIDER_MEMORY_LIMIT, Target, memory
from ..outputs import PRODUCT, blocks, check_rows, count, expect
from ..usage import timed
from ..web import request

# The S3 server checks no signature, but serves nothing to a request without one.
S3_HEADERS = {"Authorization": "AWS4-HMAC-SHA256 Credential=bench/20260101/us-east-1/s3/aws4_request, Signature=0"}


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
        expect("the object", count(PRODUCT, blocks(response)), rows)
        return int(response.headers["Content-Length"])

    def send(via: str, size: Callable[[], int], **keys: str | int) -> Target:
        command = bench.run_now(bench.project(report + deliver(via, **keys)))
        return memory(bench.measure(f"csv to {via}", partial(timed, command), size, once=True), WIDER_MEMORY_LIMIT)

    yield send("disk", size_on_disk, path=str(file))
    with servers.destinations() as settings:
        keys, port = Path(settings["TEST_SFTP_KEYS"]), int(settings["TEST_SFTP_PORT"])
        known_hosts = bench.scratch / "known_hosts"
        known_hosts.write_text(f"[127.0.0.1]:{port} {(keys / 'host_ed25519.pub').read_text()}")
        yield send(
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
        yield send(
            "s3",
            partial(size_in_bucket, bucket),
            path=file.name,
            endpoint=settings["TEST_S3_URL"],
            bucket="bench",
            region="us-east-1",
            access_key_id="bench",
            secret_access_key="bench",
        )
