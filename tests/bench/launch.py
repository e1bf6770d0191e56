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
POSTGRESQL = "postgresql-15"
GUEST_MIB, GUEST_SECONDS = 1536, 3 * 3600

# Figure, contender, value.
Result = tuple[str, str, float]


class Job(NamedTuple):
    row: str
    contender: str
    variant: str


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def make(target: str) -> str:
    return output_of("env", "-u", "MAKEFLAGS", "make", "-s", "-C", TOP, target)


def fetch(name: str) -> Path:
    return Path(output_of(TOP / "scripts/fetch", name))


def run_guest(kernel: str, jobs: list[Job], fill_share: Callable[[Path], None],
              mib: int = GUEST_MIB) -> Iterator[Result]:
    make("bench-programs")
    with tempfile.TemporaryDirectory(prefix="mlcache-bench.") as share:
        command = [str(TOP / "tests/vm/guest"), "--kernel", kernel, "--icount",
                   "--mem", str(mib), "--share", share, "--timeout", str(GUEST_SECONDS)]
        if any(job.contender == "rapiddisk" for job in jobs):
            command += ["--env", f"RAPIDDISK={output_of(TOP / 'tests/bench/build-rapiddisk')}"]
        if any(job.row == "postgresql" for job in jobs):
            command += ["--with", POSTGRESQL]
        command += ["--", str(TOP / "tests/bench/guest/main"), *map(":".join, jobs)]
        fill_share(Path(share))

        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as guest:
            for figure, contender, value in map(str.split, guest.stdout or ()):
                yield figure, contender, float(Fraction(value))
    if guest.returncode:
        raise subprocess.CalledProcessError(guest.returncode, command)
