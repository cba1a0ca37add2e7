"""HTTP requests to the servers that the benchmark starts."""

import http.client
from urllib.parse import urlsplit

from .process import BenchError


def request(
    url: str, method: str = "GET", headers: dict[str, str] | None = None, body: str | None = None
) -> http.client.HTTPResponse:
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.netloc, timeout=120)
    connection.request(method, url.removeprefix(f"http://{parts.netloc}"), body, headers or {})
    response = connection.getresponse()
    if response.status != 200:
        raise BenchError(f"{method} {url} was answered with {response.status}: {response.read(300)!r}")
    return response
