"""An SMTP server with TLS and sign-in. It prints its port, records in the current folder, and ends with its input."""

import asyncio
import base64
import json
import logging
import os
import ssl
import sys
from dataclasses import dataclass, field

from aiosmtpd.smtp import SMTP, AuthResult, Envelope, LoginPassword, Session


@dataclass
class Options:
    tls: str = "starttls"
    # The only way to sign in, which is then required: PLAIN, LOGIN or XOAUTH2.
    mechanism: str | None = None
    # The passwords or tokens that are accepted.
    secrets: list[str] = field(default_factory=list)
    size: int | None = None
    most_recipients: int = 100
    # The step that never gets its answer: AUTH, MAIL, RCPT or DATA.
    hang_at: str | None = None
    # Answers to the first mails, after which all are taken.
    answers: list[str] = field(default_factory=list)


def record(kind: str, **event: object) -> None:
    with open(f"{kind}.jsonl", "a") as log:
        print(json.dumps(event), file=log)


@dataclass
class Handler:
    options: Options

    async def reach(self, step: str) -> None:
        if step == self.options.hang_at:
            await asyncio.Event().wait()

    def sign_in(self, user: str, secret: str) -> AuthResult:
        record("sign-ins", user=user, secret=secret)
        return AuthResult(success=secret in self.options.secrets, handled=False)

    def check_password(self, _: SMTP, __: Session, ___: Envelope, mechanism: str, given: LoginPassword) -> AuthResult:
        return self.sign_in(given.login.decode(), given.password.decode())

    async def auth_XOAUTH2(self, server: SMTP, arguments: list[str]) -> AuthResult:
        await self.reach("AUTH")
        user, bearer, *_ = base64.b64decode(arguments[1]).decode().split("\x01")
        result = self.sign_in(user.removeprefix("user="), bearer.removeprefix("auth=Bearer "))
        if not result.success:
            await server.challenge_auth('{"status": "401"}')
        return result

    async def handle_MAIL(self, _: SMTP, __: Session, envelope: Envelope, address: str, ___: list[str]) -> str:
        await self.reach("MAIL")
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, _: SMTP, __: Session, envelope: Envelope, address: str, ___: list[str]) -> str:
        await self.reach("RCPT")
        if len(envelope.rcpt_tos) >= self.options.most_recipients:
            return "452 too many recipients"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _: SMTP, __: Session, envelope: Envelope) -> str:
        await self.reach("DATA")
        record("mails", recipients=envelope.rcpt_tos, raw=(envelope.original_content or b"").decode())
        return self.options.answers.pop(0) if self.options.answers else "250 OK"


async def serve(options: Options) -> None:
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(os.environ["TEST_CERT_FILE"], os.environ["TEST_KEY_FILE"])
    handler = Handler(options)

    def session() -> SMTP:
        return SMTP(
            handler,
            hostname="localhost",
            data_size_limit=options.size,
            tls_context=tls if options.tls == "starttls" else None,
            require_starttls=options.tls == "starttls",
            auth_required=options.mechanism is not None,
            auth_require_tls=options.tls == "starttls",
            auth_exclude_mechanism={"PLAIN", "LOGIN", "XOAUTH2"} - {options.mechanism},
            authenticator=handler.check_password,
        )

    implicit = tls if options.tls == "implicit" else None
    server = await asyncio.get_running_loop().create_server(session, "127.0.0.1", 0, ssl=implicit)
    print(server.sockets[0].getsockname()[1], flush=True)
    await asyncio.to_thread(sys.stdin.read)


if __name__ == "__main__":
    logging.disable()
    asyncio.run(serve(Options(**json.loads(sys.argv[1]))))
