# SPDX-License-Identifier: GPL-2.0-only
"""Files that rows read. The host makes them, since it is many times faster than the guest."""

import lzma
import os
import shutil
import subprocess
import tempfile
from collections.abc import Collection, Iterable
from itertools import islice
from pathlib import Path

from launch import POSTGRESQL, fetch, say

KIB, MIB = 1 << 10, 1 << 20
TRACE, TRACE_REQUESTS = "arc-p2.txt.xz", 120_000
STREAMS, STREAM_BYTES, STREAM_SPACING, STREAM_READ = 8, 4 * MIB, 128 * MIB, 16 * KIB
NOBODY = 65534
# A unit of scale is 15 MiB of tables.
POSTGRESQL_SCALES = {"postgresql": 10, "postgresql_large": 26}
POSTGRESQL_SETTINGS = """
listen_addresses = ''
shared_buffers = 8MB
max_connections = 10
max_wal_size = 32MB
min_wal_size = 32MB
autovacuum = off
dynamic_shared_memory_type = sysv
jit = off
fsync = off
"""

# "read" or "write", offset, length.
Request = tuple[str, int, int]


def find_trace() -> Path | None:
    folder = os.environ.get("TRACES")
    return next(Path(folder).rglob(TRACE), None) if folder else None


def write_iolog(path: Path, requests: Iterable[Request]) -> None:
    """replay.fio redirects the log's one file to the device."""
    with path.open("w") as log:
        log.write("fio version 2 iolog\ndisk add\ndisk open\n")
        log.writelines(f"disk {action} {offset} {length}\n" for action, offset, length in requests)
        log.write("disk close\n")


def interleaved_streams() -> Iterable[Request]:
    for offset in range(0, STREAM_BYTES, STREAM_READ):
        for stream in range(STREAMS):
            yield "read", stream * STREAM_SPACING + offset, STREAM_READ


def traced_requests(trace: Path) -> Iterable[Request]:
    with lzma.open(trace, "rt") as lines:
        for kind, offset, length in map(str.split, islice(lines, TRACE_REQUESTS)):
            yield "read" if kind == "R" else "write", int(offset), int(length)


def write_database(archive: Path, scale: int) -> None:
    """The tables of pgbench. The server listens only on a socket of its own."""
    with tempfile.TemporaryDirectory(prefix="mlcache-bench.") as folder:
        # PostgreSQL refuses to run as root, and others may not reach root's cache folder.
        user = NOBODY if os.geteuid() == 0 else None
        shutil.copytree(fetch(f"package/{POSTGRESQL}") / "usr", f"{folder}/usr", symlinks=True)
        if user:
            os.chown(folder, user, user)

        def run(program: str, *arguments: str) -> None:
            done = subprocess.run([f"{folder}/usr/lib/postgresql/15/bin/{program}", *arguments],
                                  env={"LD_LIBRARY_PATH": f"{folder}/usr/lib/x86_64-linux-gnu"},
                                  cwd=folder, user=user, capture_output=True, text=True)
            if done.returncode:
                say(done.stderr)
            done.check_returncode()

        run("initdb", "--no-sync", "--no-locale", "--auth=trust", "--username=bench", "database")
        Path(folder, "database/postgresql.auto.conf").write_text(POSTGRESQL_SETTINGS)
        run("pg_ctl", "start", "-D", "database", "-l", "log", "-o", f"-k {folder}")
        try:
            run("pgbench", "-iq", f"--scale={scale}", "-h", folder, "-U", "bench", "postgres")
        finally:
            run("pg_ctl", "stop", "-D", "database")
        subprocess.run(["tar", "-cf", archive, f"--owner=+{NOBODY}", f"--group=+{NOBODY}",
                        "--numeric-owner", "-C", folder, "database"], check=True)


def prepare(rows: Collection[str], share: Path) -> None:
    if "streams" in rows:
        write_iolog(share / "streams.iolog", interleaved_streams())
    if any(row.startswith("replay") for row in rows) and (trace := find_trace()):
        write_iolog(share / "replay.iolog", traced_requests(trace))
    if "sqlite" in rows:
        with (Path(__file__).parent / "sqlite/create.sql").open() as script:
            subprocess.run(["sqlite3", share / "app.db"], stdin=script, check=True)
    for row, scale in POSTGRESQL_SCALES.items():
        if row in rows:
            write_database(share / f"database-{scale}.tar", scale)
