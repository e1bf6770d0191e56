# SPDX-License-Identifier: GPL-2.0-only
"""Runs rows of the benchmark in a throwaway guest."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

TOP = Path(__file__).resolve().parents[2]
KERNELS = ("6.1", "6.12")
MAIN_KERNEL = "6.1"  # the one that all of the peers build for
BUILT_PEERS = ("rapiddisk", "zfs")
POSTGRESQL = "postgresql-15"
GUEST_SECONDS = 3 * 3600
TEXT_ROWS = ("text", "text_unlimited", "sweep", "codecs")

# Figure, contender, value.
Result = tuple[str, str, float]


class Job(NamedTuple):
    row: str
    contender: str
    variant: str


class Memory(NamedTuple):
    mib: int = 1536
    disk_mib: int = 0  # more, which the guest's kernel sees only as /dev/pmem0

    def options(self) -> list[str]:
        hole = ["--append", f"memmap={self.disk_mib}M!128M"] if self.disk_mib else []
        return ["--mem", str(self.mib + self.disk_mib), *hole]


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def make(target: str) -> str:
    return output_of("env", "-u", "MAKEFLAGS", "make", "-s", "-C", TOP, target)


def fetch(name: str) -> Path:
    return Path(output_of(TOP / "scripts/fetch", name))


def run_guest(kernel: str, jobs: list[Job], fill_share: Callable[[Path], None],
              memory: Memory = Memory()) -> Iterator[Result]:
    make("bench-programs")
    with tempfile.TemporaryDirectory(prefix="mlcache-bench.") as share:
        command = [str(TOP / "tests/vm/guest"), "--kernel", kernel, "--icount",
                   *memory.options(), "--share", share, "--timeout", str(GUEST_SECONDS)]
        for peer in {job.contender for job in jobs} & set(BUILT_PEERS):
            command += ["--env", f"{peer.upper()}={output_of(TOP / f'tests/bench/build-{peer}')}"]
        if any(job.row in TEXT_ROWS or job.row.startswith("machine") for job in jobs):
            command += ["--env", f"TEXT={fetch('text')}/text.tar"]
        if any(job.row.startswith("postgresql") for job in jobs):
            command += ["--with", POSTGRESQL]
        command += ["--", str(TOP / "tests/bench/guest/main"), *map(":".join, jobs)]
        fill_share(Path(share))

        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as guest:
            for figure, contender, value in map(str.split, guest.stdout or ()):
                yield figure, contender, float(Fraction(value))
    if guest.returncode:
        raise subprocess.CalledProcessError(guest.returncode, command)
