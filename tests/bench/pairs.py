#!/usr/bin/env -S python3 -B
# SPDX-License-Identifier: GPL-2.0-only
"""Hunts for pairs of jobs of which one pays for the other's use of the cache: draws them from a
seed, and runs each pair in a throwaway guest with and without a cache. Fails if a job gets less
than 0.9 times its throughput, or its longest wait is over 100 ms and has more than doubled.
"""

import argparse
import random
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from catalogue import FAIR_SHARE, HARMLESS_WAIT_MS, Values
from harm import numbers
from launch import KERNELS, MAIN_KERNEL, Job, run_guest, say
from tables import render

# For how long a pair runs on each disk. Only the last heeds priorities.
SECONDS = {"hdd": 8, "volume": 2, "queueing": 3}

# runload's words for each kind of job.
JOBS = {
    "random reader": "by 4K",
    "deep reader": "by 16K depth 8",
    "stream reader": "by 64K run 256M",
    "buffered reader": "by 64K run 4M buffered 1",
    "random writer": "by 4K writes 100",
    "deep writer": "by 16K writes 100 depth 8",
    "paced writer": "by 4K writes 100 think 40000",
    "stream writer": "by 64K run 256M writes 100",
    "log": "by 4K run 64M writes 100 sync 1",
    "paced log": "by 4K run 64M writes 100 sync 1 think 50000",
    "batch writer": "by 4K writes 100 sync 16",
}

# The second job's io.max. With none, both jobs are in the root cgroup.
LIMITS = ("", "", "rbps=max", "riops=50 wiops=50")
BEST_EFFORT, IDLE = 2, 3


@dataclass(frozen=True)
class Pair:
    disk: str
    mode: str
    limit: str
    second_class: int  # for ionice
    first_words: str
    second_words: str
    first: str
    second: str
    shared: bool  # the jobs use the same blocks


@dataclass(frozen=True)
class Outcome:
    """Of one job, with the cache."""

    number: int
    job: str
    beside: str
    ratio: float
    longest_ms: float
    bare_longest_ms: float

    def harmed(self) -> bool:
        return (self.ratio < FAIR_SHARE
                or self.longest_ms > max(2 * self.bare_longest_ms, HARMLESS_WAIT_MS))


def draw(seed: int, number: int) -> Pair:
    """A pair depends on nothing but its seed and number, so that it can be run again alone."""
    choose = random.Random(f"pair {seed} {number}").choice
    disk, shared = choose(list(SECONDS)), choose((False, True))
    first, second = choose(list(JOBS)), choose(list(JOBS))
    writes = "writes" in JOBS[first] + JOBS[second]

    def words(job: str, index: int) -> str:
        place = "span 512M" if shared else f"from {8 * index}G span 7G"
        # A writer ends with an fsync, which goes before reads. That must not decide their longest.
        seconds = SECONDS[disk] + (job.endswith("writer") and "reader" in first + second)
        return f"{JOBS[job]} {place} total 1024G seconds {seconds} seed {2 * number + index}"

    return Pair(disk,
                choose(("writeback", "writeback", "writethrough", "writearound")) if writes
                else "writethrough",
                choose(LIMITS), choose((BEST_EFFORT, IDLE)) if disk == "queueing" else BEST_EFFORT,
                words(first, 0), words(second, 1), first, second, shared)


def setting(pair: Pair) -> str:
    parts = [pair.disk, pair.mode, "same blocks" if pair.shared else "",
             "cgroups" if pair.limit else ""]
    return ", ".join(filter(None, parts))


def outcomes(number: int, pair: Pair, values: Values) -> Iterator[Outcome]:
    limited = " with io.max" if "iops" in pair.limit else ""
    names = (pair.first, f"{'idle ' if pair.second_class == IDLE else ''}{pair.second}{limited}")
    # The idle class is promised nothing.
    for job in (0,) if pair.second_class == IDLE else (0, 1):
        speed, longest = values[f"speed{job}"], values[f"longest{job}"]
        yield Outcome(number, names[job], names[1 - job], speed["mlcache"] / speed["none"],
                      longest["mlcache"], longest["none"])


def row(outcome: Outcome, pair: Pair) -> list[str]:
    return [str(outcome.number), f"{outcome.ratio:.2f}", f"{outcome.longest_ms:.0f}",
            f"{outcome.bare_longest_ms:.0f}", outcome.job, outcome.beside, setting(pair)]


def measure(kernel: str, pairs: dict[int, Pair]) -> Iterator[Outcome]:
    def write_pairs(share: Path) -> None:
        for number, pair in pairs.items():
            (share / str(number)).write_text("".join(f"{field}\n" for field in vars(pair).values()))

    values: Values = defaultdict(dict)
    jobs = [Job("pair", "mlcache", str(number)) for number in pairs]
    for name, contender, value in run_guest(kernel, jobs, write_pairs):
        figure, _, number = name.partition("_")
        values[figure][contender] = value
        if (figure, contender) == ("longest1", "mlcache"):
            yield from outcomes(int(number), pairs[int(number)], values)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", choices=KERNELS, default=MAIN_KERNEL)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--pairs", type=numbers, default="40", help=numbers.__doc__)
    options = parser.parse_args()
    pairs = {number: draw(options.seed, number) for number in options.pairs}
    if not pairs:
        return 0

    found: list[Outcome] = []
    try:
        for outcome in measure(options.kernel, pairs):
            say("  ".join(row(outcome, pairs[outcome.number])))
            found.append(outcome)
    except subprocess.CalledProcessError as error:
        say(f"{error.cmd[0]} failed")
        return 1

    found.sort(key=lambda outcome: (not outcome.harmed(), outcome.ratio))
    harmed = sum(outcome.harmed() for outcome in found)
    print(render([["Pair", "Ratio", "Longest, ms", "No cache", "Job", "Beside", "Setting"],
                  *(row(outcome, pairs[outcome.number]) for outcome in found[:max(harmed, 10)])],
                 [4, 5, 6]))
    print(f"{harmed} of {len(found)} jobs are harmed; "
          f"the worst ratio is {min(outcome.ratio for outcome in found):.2f} ×")
    return bool(harmed)


if __name__ == "__main__":
    sys.exit(main())
