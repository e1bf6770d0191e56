#!/usr/bin/env -S python3 -B
# SPDX-License-Identifier: GPL-2.0-only
"""Compares mlcache with other caches in a throwaway guest, and updates docs/ with the results.

Whatever is not measured keeps its last result. docs/performance.md describes each row.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path

import chart
import inputs
import tables
from catalogue import (CODEC_DEPTHS, CODEC_DISKS, CONTENDERS, DISKS, LRU_VARIANTS, MACHINE_ROWS,
                       ROW_DISKS, ROWS, Values, variant)
from launch import (BUILT_PEERS, KERNELS, MAIN_KERNEL, TOP, Job, Memory, Result, fetch, make,
                    output_of, run_guest, say)

ROW_MEMORY = {"size_8g": Memory(8960), "text_unlimited": Memory(192, disk_mib=512),
              **dict.fromkeys(MACHINE_ROWS, Memory(256, disk_mib=896))}


def available_mib() -> int:
    fields = Path("/proc/meminfo").read_text().split()
    return int(fields[fields.index("MemAvailable:") + 1]) >> 10


def obstacle(row: str, contender: str, kernel: str) -> str | None:
    if row.startswith("replay") and not inputs.find_trace():
        return f"{row}: it needs TRACES=dir, with {inputs.TRACE} in it"
    if row == "size_8g" and available_mib() < ROW_MEMORY[row].mib + 1024:
        return "size_8g: it needs 10 GiB of free memory"
    if contender in BUILT_PEERS and kernel != MAIN_KERNEL:
        return f"{contender}: it does not build for {kernel}"
    return None


def variants(row: str, contender: str, disks: Collection[str]) -> list[str]:
    if row in MACHINE_ROWS:
        return list(LRU_VARIANTS)
    if row == "codecs":
        return [f"{disk}_{depth}" for disk in CODEC_DISKS for depth in CODEC_DEPTHS]
    if row not in ROW_DISKS:
        return [""]
    # A RAM disk has no origin, so once is enough.
    return [variant(disk) for disk in ROW_DISKS[row]
            if disk in disks and not (contender == "ramdisk" and variant(disk))]


def choose_jobs(options: argparse.Namespace) -> list[Job]:
    obstacles = {(row, name): obstacle(row, name, options.kernel)
                 for row in options.rows for name in ROWS[row] if name in options.contenders}
    for reason in sorted(set(filter(None, obstacles.values()))):
        say(f"Skipping {reason}")
    return [Job(row, name, disk) for (row, name), reason in obstacles.items() if not reason
            for disk in variants(row, name, options.disks)]


def measure(kernel: str, jobs: list[Job]) -> Iterator[Result]:
    guests: dict[Memory, list[Job]] = {}
    for job in jobs:
        if job.row != "threads":
            guests.setdefault(ROW_MEMORY.get(job.row, Memory()), []).append(job)
    for memory, part in guests.items():
        rows = {job.row for job in part}
        yield from run_guest(kernel, part, partial(inputs.prepare, rows), memory)

    if any(job.row == "threads" for job in jobs):
        for figure, value in map(str.split, make("bench-threads").splitlines()):
            yield figure, "mlcache", float(value)


def describe_host() -> str:
    models = [line.partition(":")[2].strip() for line in Path("/proc/cpuinfo").open()
              if line.startswith("model name")]
    return f"{models[0] if models else os.uname().machine}, {os.cpu_count()} CPUs"


class Results:
    """docs/performance.json: the figures for each kernel, and what they were measured on."""

    def __init__(self, docs: Path) -> None:
        self.docs, self.path = docs, docs / "performance.json"
        stored = json.loads(self.path.read_text()) if self.path.exists() else {}
        self.figures: dict[str, Values] = stored.get("figures", {})
        self.setup: dict[str, dict[str, str]] = stored.get("setup", {})

    def begin(self, kernel: str) -> None:
        release = (fetch(kernel) / "release").read_text().strip()
        qemu = output_of("qemu-system-x86_64", "--version").split()[3]
        self.setup[kernel] = {"release": release, "qemu": qemu, "host": describe_host()}

    def add(self, kernel: str, result: Result) -> None:
        """Saves at once, so that an interrupted run loses nothing."""
        figure, contender, value = result
        self.figures.setdefault(kernel, {}).setdefault(figure, {})[contender] = round(value, 2)
        stored = {"figures": self.figures, "setup": self.setup}
        self.path.write_text(json.dumps(stored, indent=1, sort_keys=True) + "\n")

    def publish(self) -> None:
        blocks = {f"{name} {kernel}": table for kernel, values in self.figures.items()
                  for name, table in tables.all_tables(values, judged=False).items()}
        for kernel, setup in self.setup.items():
            blocks[f"setup {kernel}"] = ("Guest: Debian's {release} in QEMU {qemu}. "
                                         "Host: {host}.\n".format(**setup))
        page = self.docs / "performance.md"
        if page.exists():
            page.write_text(tables.fill_in(page.read_text(), blocks))
        chart.draw(self.figures.get(MAIN_KERNEL, {}), self.docs / "images/bench.svg")


def list_of(known: Collection[str]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        names = text.replace(",", " ").split()
        for name in names:
            if name not in known:
                raise argparse.ArgumentTypeError(f"'{name}' is none of {', '.join(known)}")
        return names

    return parse


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", choices=KERNELS, default=MAIN_KERNEL)
    parser.add_argument("--rows", type=list_of(ROWS), default=ROWS, help=", ".join(ROWS))
    parser.add_argument("--contenders", type=list_of(CONTENDERS), default=CONTENDERS,
                        help=", ".join(CONTENDERS))
    parser.add_argument("--disks", type=list_of(DISKS), default=DISKS,
                        help=f"for the timed rows: {', '.join(DISKS)}")
    parser.add_argument("--docs", type=Path, default=TOP / "docs", metavar="DIR",
                        help="keep the results there instead")
    parser.add_argument("--report-only", action="store_true",
                        help="measure nothing: only print the tables and redraw")
    return parser.parse_args()


def main() -> int:
    options = parse_options()
    options.docs.mkdir(parents=True, exist_ok=True)
    results = Results(options.docs)

    if not options.report_only:
        jobs = choose_jobs(options)
        if not jobs:
            say("Nothing to measure: no such row has such a contender")
            return 2
        try:
            results.begin(options.kernel)
            for result in measure(options.kernel, jobs):
                say("{:<32} {:<14} {:>14,.2f}".format(*result))
                results.add(options.kernel, result)
        except subprocess.CalledProcessError as error:
            say(f"{error.cmd[0]} failed; the figures above are saved in {results.path}")
            return 1

    results.publish()
    values = results.figures.get(options.kernel, {})
    for name, table in tables.all_tables(values, judged=True).items():
        if table:
            print(f"\n{name.capitalize()}\n\n{table}", end="")
    return 0


if __name__ == "__main__":
    sys.exit(main())
