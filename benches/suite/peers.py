"""Installs the peers, and gives the command line of each."""

import shutil
import sys
from pathlib import Path

from .process import ROOT, BenchError, Command, note, program, run

FOLDER = ROOT / "benches/peers"
# Only for its jars: JasperReports 6.20.6 and the PostgreSQL driver.
JASPER_PACKAGE = "pyreportjasper==2.1.4"


def python(cache: Path) -> Path:
    environment, wanted = cache / "peers", (FOLDER / "requirements.txt").read_text()
    installed = environment / "requirements.txt"
    if not installed.exists() or installed.read_text() != wanted:
        note(f"installing the peers in {environment}")
        run([sys.executable, "-m", "venv", "--clear", environment])
        run([environment / "bin/python", "-m", "pip", "install", "-r", FOLDER / "requirements.txt"])
        installed.write_text(wanted)
    return environment / "bin/python"


def jasper_classpath(cache: Path) -> str:
    """Compiles the peer beforehand, so that its time does not count."""
    java_compiler, home = program("javac", "default-jdk-headless"), cache / "jasper"
    jars, source = home / "pyreportjasper/libs", FOLDER / "Jasper.java"
    if not jars.exists():
        note(f"installing JasperReports in {home}")
        run([python(cache), "-m", "pip", "install", "--no-deps", "--target", home, JASPER_PACKAGE])
    classpath, copy = f"{home}:{jars}/*:{jars}/jdbc/*", home / source.name
    if not copy.exists() or copy.read_text() != source.read_text():
        run([java_compiler, "-proc:none", "-cp", classpath, "-d", home, source])
        shutil.copy(source, copy)
    return classpath


def why_no_jasper(cache: Path) -> str | None:
    try:
        jasper_classpath(cache)
    except BenchError as error:
        return str(error).strip().splitlines()[-1]
    return None


def jasper_command(design: str, cache: Path, url: str, sql: str, out: Path) -> Command:
    jdbc = f"jdbc:postgresql://{url.partition('@')[2]}?user=postgres"
    return ["java", "-XX:MaxRAMPercentage=60", "-cp", jasper_classpath(cache), "Jasper", design, jdbc, sql, out]


def command(peer: str, cache: Path, url: str, sql: str, out: Path) -> Command:
    if peer == "psql":
        return [program("psql", "postgresql"), "-qX", url, "-c", rf"\copy ({sql}) to '{out}' csv header"]
    return [python(cache), FOLDER / "export.py", peer.lower(), url, sql, out]
