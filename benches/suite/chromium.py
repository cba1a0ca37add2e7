"""Times how long headless Chromium takes to open a page, through chromedriver's WebDriver protocol."""

import json
import os
import time
from pathlib import Path
from typing import Any

from .process import BenchError, free_port, note, program, server
from .web import request

# A browser is still busy with its own start when it first answers.
SETTLING_SECONDS = 1
GIVE_UP_SECONDS = 30
# The second callback comes after a frame has been drawn.
NEXT_FRAME = """
const [text, done] = arguments;
requestAnimationFrame(() => requestAnimationFrame(() => {
  const milliseconds = performance.now();
  const cell = [...document.querySelectorAll('td')].find(cell => cell.textContent.startsWith(text));
  done({milliseconds, shown: Boolean(cell?.checkVisibility()) && cell.getBoundingClientRect().top < innerHeight});
}));"""


def post(url: str, body: object) -> dict[str, Any]:
    return json.load(request(url, "POST", body=json.dumps(body)))["value"] or {}


def seconds_to_show(page: Path, text: str) -> float:
    """In a new browser, from the request to the first frame after the whole page has loaded and its script has run.

    A cell that starts with `text` must then be in the window. A page that takes too long counts as GIVE_UP_SECONDS.
    """
    port = free_port()
    driver, command = f"http://127.0.0.1:{port}", [program("chromedriver", "chromium-driver"), f"--port={port}"]
    arguments = ["--headless", "--disable-dev-shm-usage", "--window-size=1400,900"]
    arguments += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    # Chromium's sandbox refuses to start as root.
    arguments += ["--no-sandbox"] if os.geteuid() == 0 else []
    timeouts = dict.fromkeys(("pageLoad", "script"), GIVE_UP_SECONDS * 1000)
    capabilities = {"alwaysMatch": {"goog:chromeOptions": {"args": arguments}, "timeouts": timeouts}}
    with server(command, page.with_name("chromedriver.log"), lambda: request(f"{driver}/status")):
        session = f"{driver}/session/{post(f'{driver}/session', {'capabilities': capabilities})['sessionId']}"
        try:
            time.sleep(SETTLING_SECONDS)
            post(f"{session}/url", {"url": page.as_uri()})
            frame = post(f"{session}/execute/async", {"script": NEXT_FRAME, "args": [text]})
        except BenchError as error:
            if 'timeout"' not in str(error):
                raise
            note(f"Chromium was stopped after {GIVE_UP_SECONDS} s")
            return GIVE_UP_SECONDS
        finally:
            request(session, "DELETE")
    if not frame["shown"]:
        raise BenchError(f"Chromium shows no row of {page.name}")
    return float(frame["milliseconds"]) / 1000
