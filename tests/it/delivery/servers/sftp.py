"""An SFTP server that takes a password, which OpenSSH does only for a real account.

It prints its port, serves the current folder, and ends with its input.
"""

import asyncio
import json
import os
import sys
from dataclasses import dataclass

import asyncssh


@dataclass
class Options:
    password: str
    # Takes the password only as the answer to a prompt.
    prompts: bool = False
    # Without OpenSSH's extensions, a rename replaces no file.
    extensions: bool = True


async def serve(options: Options) -> None:
    class Door(asyncssh.SSHServer):
        def password_auth_supported(self) -> bool:
            return True

        def validate_password(self, username: str, password: str) -> bool:
            return password == options.password

    class Prompt(asyncssh.SSHServer):
        def kbdint_auth_supported(self) -> bool:
            return True

        def get_kbdint_challenge(self, *_: str) -> tuple[str, str, str, list[tuple[str, bool]]]:
            return "", "", "en", [("Password:", False)]

        def validate_kbdint_response(self, username: str, responses: list[str]) -> bool:
            return list(responses) == [options.password]

    if not options.extensions:
        asyncssh.sftp.SFTPServerHandler._extensions = []
    server = await asyncssh.listen(
        "127.0.0.1",
        0,
        server_factory=Prompt if options.prompts else Door,
        server_host_keys=[f"{os.environ['TEST_SFTP_KEYS']}/host_ed25519"],
        sftp_factory=lambda channel: asyncssh.SFTPServer(channel, chroot=os.getcwdb()),
        gss_host=None,
    )
    print(server.get_port(), flush=True)
    await asyncio.to_thread(sys.stdin.read)


if __name__ == "__main__":
    asyncio.run(serve(Options(**json.loads(sys.argv[1]))))
