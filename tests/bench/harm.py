#!/usr/bin/env -S python3 -B
# SPDX-License-Identifier: GPL-2.0-only
"""Hunts for loads that the cache slows down: draws them from a seed, and times each in a
throwaway guest with and without a cache. Fails if any is more than 5% slower.
"""

import argparse
import random
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from catalogue import HARMLESS
from launch import KERNELS, MAIN_KERNEL, Job, run_guest, say
from tables import render

# The two usual disks, and a faster and a slower one of each kind.
DISKS = ("hdd", "hdd", "hdd 250 3000 6000", "hdd 80 7000 16000",
         "volume", "volume", "volume 250 6000 600", "volume 40 500 2000")

# Enough that chance stays well inside the margin, and no more, since emulation is slow.
MOST_KIB, MOST_REQUESTS, LEAST_RUNS = 128 << 10, 6000, 24
LONG_RUN = 0


@dataclass(frozen=True)
class Load:
    disk: str
    mode: str
    data: str
    words: str  # for runload


def draw(seed: int, number: int) -> Load:
    """A load depends on nothing but its seed and number, so that it can be run again alone."""
    choose = random.Random(f"{seed} {number}").choice
    by = choose((4, 8, 16, 32, 64, 128, 256, 1024))
    total = min(MOST_KIB, MOST_REQUESTS * by)
    workers = choose((1, 1, 1, 2, 4, 8, 32))
    buffered = choose((0, 0, 1))
    run = by * choose([reads for reads in (1, 2, 3, 5, 8, 16, 40, 100, 250, LONG_RUN)
                       if reads * by * LEAST_RUNS <= total])
    order = choose(["forward"] * 8 + ["backward", "strided"])
    words = {
        "by": f"{by}K", "run": f"{run or total // workers // by * by}K", "total": f"{total}K",
        "vary": choose((0, 1)) if run > by else 0,
        "workers": workers if workers > 1 else 0,
        "depth": choose((0, 0, 0, 4, 16)) if not buffered and workers * by <= 1024 else 0,
        "writes": choose((0, 0, 0, 30, 100)),
        "buffered": buffered,
        "backward": int(order == "backward"),
        "every": f"{4 * by}K" if order == "strided" else 0,
        "span": choose(("", "", "", "256M")),  # so that reads find parts of themselves cached
        "seed": seed * 1000 + number,
    }
    return Load(choose(DISKS), choose(("writethrough", "writeback", "writearound")),
                choose(("noise", "text")),
                " ".join(f"{word} {value}" for word, value in words.items() if value))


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
                f"{load.disk}\n{load.data}\n{load.mode} {load.words}\n")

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
                    + "; ".join(vars(loads[number]).values()))
    except subprocess.CalledProcessError as error:
        say(f"{error.cmd[0]} failed")
        return 1

    order = sorted(ratios, key=ratios.__getitem__)
    rows = [[str(n), f"{ratios[n]:.2f}", f"{bare[n]:.1f}", *vars(loads[n]).values()]
            for n in order[:10]]
    harmed = sum(ratio < HARMLESS for ratio in ratios.values())
    print(render([["Load", "Ratio", "No cache, MiB/s", "Disk", "Mode", "Data", "runload"], *rows],
                 [3, 4, 5, 6]))
    print(f"{harmed} of {len(order)} loads are below {HARMLESS} × no cache; "
          f"the median is {ratios[order[len(order) // 2]]:.2f} ×")
    return bool(harmed)


if __name__ == "__main__":
    sys.exit(main())
