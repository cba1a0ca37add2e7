"""Servers on free loopback ports. The databases keep their files between runs."""

import getpass
import os
import shutil
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .process import ROOT, BenchError, free_port, note, program, run, server, succeeds

BUFFER_MEGABYTES = 512


@dataclass(frozen=True)
class Database:
    url: str
    client: list[str]
    log: Path

    def execute(self, script: str) -> str:
        return run(self.client, script).strip()


def postgres_programs() -> Path:
    versions = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: float(path.parent.name))
    return versions[-1] if versions else Path(program("initdb", "postgresql")).parent


@contextmanager
def postgres(cache: Path) -> Iterator[Database]:
    programs, port, home = postgres_programs(), free_port(), cache / "postgres"
    # PostgreSQL refuses to run as root.
    owner = ["setpriv", "--reuid=postgres", "--regid=postgres", "--init-groups"] if os.geteuid() == 0 else []
    if not succeeds(lambda: run([*owner, "test", "-x", cache])):
        home = Path("/var/tmp/reportd-bench-postgres")
        note(f"the account postgres cannot reach {cache}, so its files are in {home}")
    if not (home / "PG_VERSION").exists():
        home.mkdir(exist_ok=True)
        if owner:
            shutil.chown(home, "postgres", "postgres")
        run([*owner, programs / "initdb", "-A", "trust", "-U", "postgres", "-E", "UTF8", "--locale=C", "-N", home])
    url = f"postgresql://postgres@127.0.0.1:{port}/postgres"
    database = Database(url, [str(programs / "psql"), "-qAtX", "-v", "ON_ERROR_STOP=1", url], cache / "postgres.log")
    options = ["-h", "127.0.0.1", "-p", str(port), "-k", "", "-F", "-B", f"{BUFFER_MEGABYTES}MB"]
    options += ["--wal_level=minimal", "--max_wal_senders=0"]
    command = [*owner, str(programs / "postgres"), "-D", str(home), *options]
    with server(command, database.log, lambda: database.execute("SELECT 1"), signal.SIGINT):
        yield database


@contextmanager
def mariadb(cache: Path) -> Iterator[Database]:
    daemon, port, home = program("mariadbd", "mariadb-server"), free_port(), cache / "mariadb"
    options = ["--no-defaults", f"--datadir={home}", f"--user={getpass.getuser()}"]
    if not (home / "mysql").exists():
        run(["mariadb-install-db", *options, "--auth-root-authentication-method=normal", "--skip-test-db"])
    options += ["--bind-address=127.0.0.1", f"--port={port}", "--socket=socket", "--character-set-server=utf8mb4"]
    options += [f"--innodb-buffer-pool-size={BUFFER_MEGABYTES}M", "--innodb-flush-log-at-trx-commit=0"]
    client = ["mariadb", "--no-defaults", "-N", "--local-infile", "-u", "root", "-h", "127.0.0.1", "-P", str(port)]
    database = Database(f"mysql://root@127.0.0.1:{port}/bench", [*client, "bench"], cache / "mariadb.log")
    with server([daemon, *options], database.log, lambda: run(client, "CREATE DATABASE IF NOT EXISTS bench")):
        yield database


@contextmanager
def destinations() -> Iterator[dict[str, str]]:
    """The SFTP and S3 servers of the tests, as the variables that scripts/lib/servers.sh describes."""
    script = """set -euo pipefail; source scripts/lib/install.sh; source scripts/lib/servers.sh
        install_python_packages; start_servers; env | grep ^TEST_; echo; read -r || true"""
    pipe = subprocess.PIPE
    with subprocess.Popen(["bash", "-c", script], cwd=ROOT, stdin=pipe, stdout=pipe, text=True) as shell:
        settings = {}
        while shell.stdout and (line := shell.stdout.readline().strip()):
            name, _, value = line.partition("=")
            settings[name] = value
        if not settings:
            raise BenchError("the SFTP and S3 servers did not start; scripts/test installs what they need")
        yield settings
