"""An SMTP server that takes its time over each mail, and notes when and for whom it came."""

import socketserver
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

MAIL_SECONDS = 0.05


class MailServer(socketserver.ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 64

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Conversation)
        self.arrivals: list[tuple[float, bytes]] = []


class Conversation(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True
    server: MailServer

    def handle(self) -> None:
        recipient = b""
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.startswith(b"RCPT"):
                recipient = line
            elif line == b"DATA\r\n":
                self.wfile.write(b"354 go on\r\n")
                if b".\r\n" not in self.rfile:
                    return
                time.sleep(MAIL_SECONDS)
                self.server.arrivals.append((time.time(), recipient))
            self.wfile.write(b"250 OK\r\n")


@contextmanager
def mail_server() -> Iterator[MailServer]:
    with MailServer() as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
