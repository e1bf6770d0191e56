#!/usr/bin/env -S python3 -B
# SPDX-License-Identifier: GPL-2.0-only
"""Hunts for loads that the cache slows down: draws them from a seed, and times each in a
throwaway guest with and without a cache. Fails if any is more than 5% slower.
"""

import argparse
import random
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from catalogue import HARMLESS
from launch import KERNELS, MAIN_KERNEL, Job, run_guest, say
from tables import render

# The two usual disks, a faster and a slower one of each kind, and a volume as fast as flash.
DISKS = ("hdd", "hdd", "hdd 250 3000 6000", "hdd 80 7000 16000",
         "volume", "volume", "volume 250 6000 600", "volume 40 500 2000", "volume 1000 50000 200")

KIB = 1024
SECTOR, LINE = 512, 4 * KIB
REQUEST_BYTES = (SECTOR, *(kib * KIB for kib in (2, 6, 4, 8, 16, 32, 64, 128, 256, 1024)))
READ_AHEAD_KIB = (16, 32, 48, 128, 128, 512, 4096)

# Enough that chance stays well inside the margin, and no more, since emulation is slow.
MOST_BYTES, MOST_REQUESTS, LEAST_RUNS = 256 << 20, 12000, 64
LONG_RUN = 0


@dataclass(frozen=True)
class Load:
    disk: str
    mode: str
    data: str
    sector_bytes: int
    read_ahead_kib: int
    before: str  # runload's words for writes that come first and are not timed, if any
    words: str  # for runload


def spell(words: Mapping[str, object]) -> str:
    return " ".join(f"{word} {value}" for word, value in words.items() if value)


def draw(seed: int, number: int) -> Load:
    """A load depends on nothing but its seed and number, so that it can be run again alone."""
    choose = random.Random(f"{seed} {number}").choice
    by = choose(REQUEST_BYTES)
    workers = choose((1, 1, 1, 2, 4, 8, 32))
    buffered = choose((0, 0, 1))
    total = min(MOST_BYTES, MOST_REQUESTS * (max(by, 8 * KIB) if buffered else by))
    run = by * choose([reads for reads in (1, 2, 3, 5, 8, 16, 40, 100, 250, LONG_RUN)
                       if reads * by * max(LEAST_RUNS, 4 * workers) <= total])
    order = choose(["forward"] * 8 + ["backward", "strided"])
    start = choose((0, 0, 0, 0, 63 * SECTOR))  # where old tools began a partition
    words = {
        "by": by, "run": run or total // workers // by * by, "total": total,
        "vary": choose((0, 1)) if run > by else 0,
        "workers": workers if workers > 1 else 0,
        "depth": choose((0, 0, 0, 4, 16)) if not buffered and workers * by <= 1 << 20 else 0,
        "writes": choose((0, 0, 0, 30, 100)),
        "buffered": buffered,
        "backward": int(order == "backward"),
        "every": 4 * by if order == "strided" else 0,
        "from": start,
        "span": choose(("16000M",) * 3 + ("256M",)),  # reads then find parts of themselves cached
        "seed": seed * 1000 + number,
    }
    before = {"by": "64K", "run": choose(("64K", "16M")), "total": "32M", "depth": 4,
              "writes": 100, "span": words["span"]}
    return Load(choose(DISKS), choose(("writethrough", "writeback", "writearound")),
                choose(("noise", "text")), SECTOR if start or by % LINE else LINE,
                choose(READ_AHEAD_KIB), choose(("", "", "", spell(before))), spell(words))


def describe(load: Load) -> list[str]:
    setting = [f"read_ahead_kb {load.read_ahead_kib}"] if "buffered" in load.words else []
    if load.before:
        setting.append("after writes")
    return [load.disk, load.mode, load.data, ", ".join([load.words, *setting])]


def numbers(text: str) -> list[int]:
    """A count, or the numbers of some loads with a comma after each."""
    return [int(n) for n in text.split(",") if n] if "," in text else list(range(int(text)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", choices=KERNELS, default=MAIN_KERNEL)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--loads", type=numbers, default="100", help=numbers.__doc__)
    options = parser.parse_args()
    loads = {number: draw(options.seed, number) for number in options.loads}
    if not loads:
        parser.error("there are no loads to run")

    def write_loads(share: Path) -> None:
        for number, load in loads.items():
            (share / str(number)).write_text(
                "".join(f"{field}\n" for field in vars(load).values()))

    jobs = [Job("sweep", name, str(number)) for number in loads for name in ("none", "mlcache")]
    bare: dict[int, float] = {}
    ratios: dict[int, float] = {}
    try:
        for figure, contender, speed in run_guest(options.kernel, jobs, write_loads):
            number = int(figure.removeprefix("sweep_"))
            if contender == "none":
                bare[number] = speed
            elif number in bare:
                ratios[number] = speed / bare[number]
                say(f"{number:4} {ratios[number]:6.2f} {bare[number]:6.1f}  "
                    + "; ".join(describe(loads[number])))
    except subprocess.CalledProcessError as error:
        say(f"{error.cmd[0]} failed")
        return 1

    order = sorted(ratios, key=ratios.__getitem__)
    rows = [[str(n), f"{ratios[n]:.2f}", f"{bare[n]:.1f}", *describe(loads[n])]
            for n in order[:10]]
    harmed = sum(ratio < HARMLESS for ratio in ratios.values())
    print(render([["Load", "Ratio", "No cache, MiB/s", "Disk", "Mode", "Data", "runload"], *rows],
                 [3, 4, 5, 6]))
    print(f"{harmed} of {len(order)} loads are below {HARMLESS} × no cache; "
          f"the median is {ratios[order[len(order) // 2]]:.2f} ×")
    return bool(harmed)


if __name__ == "__main__":
    sys.exit(main())
