# SPDX-License-Identifier: GPL-2.0-only
"""What is measured: the contenders, the rows, the figures that rows report, and the targets."""

from collections.abc import Callable
from dataclasses import dataclass

# By figure, then by contender.
Values = dict[str, dict[str, float]]

CONTENDERS = {
    "none": "No cache",
    "pagecache": "More page cache",
    "ramdisk": "RAM disk",
    "dm-cache": "dm-cache",
    "bcache": "bcache",
    "rapiddisk": "RapidDisk",
    "dm-writecache": "dm-writecache",
    "zfs": "OpenZFS",
    "uncompressed": "`compress off`",
    "lz4": "`compress lz4`",
    "zstd": "`compress zstd`",
    "up-to-25": "Size 25%",
    "up-to-70": "Size 70%",
    "fixed-50": "Fixed 50%",
    "fixed-80": "Fixed 80%",
    "mlcache": "mlcache",
}
PEERS = ("dm-cache", "bcache", "rapiddisk")
CACHES = (*PEERS, "mlcache")
RIVALS = (*PEERS, "dm-writecache", "zfs", "pagecache")
DISKS = {"2ms": "2 ms disk", "hdd": "hard disk", "volume": "capped volume"}
HARM_ROWS = ("runs_16k", "runs_64k", "runs_8", "long_write_64k", "long_write_1m", "cold_file",
             "beside", "lone_writer")
PAIR_ROWS = ("beside_idle", "beside_warm", "written_block", "written_block_around", "log",
             "late_log", "beside_write_out")
FIXED_SIZES = ("fixed-50", "fixed-80")

# The rows of a whole machine. Each runs with multi-gen LRU off, and then on.
MACHINE_ROWS = {
    "machine_fits": ("none", "up-to-25", "up-to-70", "mlcache"),
    "machine_swap": ("none", "up-to-25", "up-to-70", "mlcache"),
    "machine_text": ("none", *FIXED_SIZES, "mlcache"),
    "machine_direct": ("none", *FIXED_SIZES, "mlcache"),
    "machine_container": ("none", *FIXED_SIZES, "mlcache"),
    "machine_changes": ("none", "mlcache"),
}
LRU_VARIANTS = ("", "mglru")

# The row "codecs" runs on each of these disks, with each of these numbers of reads in flight.
CODEC_DISKS = {"hdd": "Hard disk", "volume": "Capped volume", "fast": "Fast volume"}
CODEC_DEPTHS = (1, 16)
FIXED_CODECS = ("uncompressed", "lz4", "zstd")

# Each row but the last is a function in guest/.
ROWS = {
    **MACHINE_ROWS,
    "hit": ("ramdisk", *CACHES),
    "miss": ("none", *CACHES),
    "write": ("none", *CACHES),
    "write_1m": ("none", "bcache", "mlcache"),
    "writeback_1m": ("bcache", "mlcache"),
    "discard": ("none", "mlcache"),
    "buffered": ("none", *CACHES),
    "buffered_irq": ("none", "mlcache"),
    "hook": ("mlcache",),
    "size": ("mlcache",),
    "size_8g": ("mlcache",),
    "exclusive": ("none", "pagecache", *CACHES),
    "exclusive_xfs": ("none", "pagecache", *CACHES),
    "reread": ("none", "mlcache"),
    "reread_large": ("none", "mlcache"),
    "stream": ("none", "ramdisk", *CACHES),
    "streams": ("none", "ramdisk", *CACHES),
    "replay": ("none", *CACHES),
    "replay_timed": ("none", "bcache", "mlcache"),
    "tar": ("none", "mlcache"),
    "zipf": ("none", "ramdisk", *CACHES),
    "mix": ("none", "ramdisk", *CACHES),
    "writeback": ("none", "dm-writecache", "mlcache"),
    "sqlite": ("none", "pagecache", *CACHES),
    "postgresql": ("none", "pagecache", "bcache", "mlcache"),
    "text": ("none", "pagecache", "zfs", "mlcache"),
    "text_unlimited": ("none", "mlcache"),
    "postgresql_large": ("none", "pagecache", "mlcache"),
    "noise": ("uncompressed", "mlcache"),
    **dict.fromkeys((*HARM_ROWS, *PAIR_ROWS), ("none", "mlcache")),
    "codecs": (*FIXED_CODECS, "mlcache"),
    "threads": ("mlcache",),
}

# The timed rows, and the disks that each runs on.
ROW_DISKS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("stream", "streams", "zipf", "mix", "writeback", "sqlite"), tuple(DISKS)),
    **dict.fromkeys(("postgresql", *HARM_ROWS), ("hdd", "volume")),
    **dict.fromkeys(("text", "text_unlimited", "postgresql_large", "noise"), ("volume",)),
}

# No workload may be slower than this, as a part of its speed without a cache.
HARMLESS = 0.95

# The same for each of two jobs that share a saturated disk, and a wait that is short in any case.
FAIR_SHARE = 0.9
HARMLESS_WAIT_MS = 100

# A peer counts as caching what it read or wrote if it kept this many in a hundred.
KEEPS_PERCENT = 10


@dataclass(frozen=True)
class Target:
    text: str
    bound: Callable[[Values], float]  # raises KeyError if what it needs was not measured


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    decimals: int = 0
    more_is_better: bool = False
    target: Target | None = None
    contest: bool = True  # false if it only explains another figure


def fixed(bound: float) -> Target:
    return Target(f"{bound:g}", lambda values: bound)


def times(factor: float, figure: str, contender: str, text: str = "") -> Target:
    return Target(f"{factor:g} × {text or CONTENDERS[contender]}",
                  lambda values: factor * values[figure][contender])


def best_peer(figure: str, kept: str = "") -> Target:
    def bound(values: Values) -> float:
        costs = [values[figure][peer] for peer in PEERS if peer in values[figure]
                 and (not kept or values[kept][peer] >= KEEPS_PERCENT)]
        if not costs:
            raise KeyError(figure)
        return min(costs)

    return Target("peers that keep it" if kept else "every peer", bound)


def kept_cost(name: str, title: str) -> tuple[Figure, Figure]:
    return (Figure(name, title, target=best_peer(name, f"{name}_kept")),
            Figure(f"{name}_kept", "... % of those blocks kept", contest=False))


def variant(disk: str) -> str:
    return "" if disk == "2ms" else disk


def on_disk(name: str, disk: str) -> str:
    return f"{name}_{disk}" if variant(disk) else name


def rate(name: str, disk: str, title: str, decimals: int = 0, factor: float = HARMLESS) -> Figure:
    name = on_disk(name, disk)
    return Figure(name, title, decimals, True, times(factor, name, "none"))


def timed(disk: str) -> tuple[Figure, ...]:
    speed_up = 20 if disk == "2ms" else HARMLESS
    return (
        rate("stream_1", disk, "Stream, 1: MiB/s", 1, speed_up),
        rate("stream_8", disk, "Stream, 8: MiB/s", 1, speed_up),
        rate("zipf", disk, "Zipf reads: IOPS"),
        rate("mix", disk, "70/30 mix: IOPS"),
        rate("sqlite", disk, "SQLite: look-ups a second"),
        rate("postgresql", disk, "PostgreSQL: transactions a second"),
        Figure(on_disk("postgresql_reads", disk), "... disk reads for each", 2),
    )


def written_back(disk: str) -> tuple[Figure, ...]:
    return (rate("writeback_flushed", disk, f"{DISKS[disk].capitalize()}: to the end of fsync"),
            rate("writeback_durable", disk, "... until the disk has the data"))


def harmless(disk: str) -> tuple[Figure, ...]:
    cold_file, p99 = on_disk("cold_file", disk), on_disk("beside_p99", disk)
    return (
        rate("runs_16k", disk, "Runs of 1 MiB in 16 KiB reads: MiB/s", 1),
        rate("runs_64k", disk, "... in 64 KiB reads", 1),
        rate("runs_8", disk, "... from eight readers", 1),
        rate("long_write_64k", disk, "512 MiB in 64 KiB writes: MiB/s", 1),
        rate("long_write_1m", disk, "... in 1 MiB writes", 1),
        rate("lone_writer", disk, "Random 4 KiB writes in `writeback`: IOPS"),
        rate("lone_syncer", disk, "... with `fsync` after each 64"),
        Figure(cold_file, "A cold file: ms", target=times(1.05, cold_file, "none")),
        rate("beside_stream", disk, "A stream beside a random reader: MiB/s", 1),
        rate("beside_reads", disk, "... the reader's IOPS", factor=FAIR_SHARE),
        Figure(p99, "... its 99th percentile, ms", 1,
               target=Target("2 × No cache, or 50", lambda got: max(2 * got[p99]["none"], 50))),
    )


def two_jobs() -> tuple[Figure, ...]:
    def longest(name: str, title: str) -> Figure:
        return Figure(name, title, target=fixed(HARMLESS_WAIT_MS))

    def share(name: str, title: str, factor: float = FAIR_SHARE) -> Figure:
        return Figure(name, title, 0, True, times(factor, name, "none"))

    return (
        longest("beside_idle", "Reads of a busy disk beside an idle scan: longest, ms"),
        longest("beside_warm", "... beside `mlcache warm`"),
        share("written_block", "Reads of a block that is being written: IOPS"),
        share("written_block_around", "... in `writearound`"),
        share("log", "A log beside a random writer in `writeback`: commits a second", 0.8),
        share("log_neighbour", "... the writer's IOPS"),
        share("late_log", "... commits a second, if the writer has started first", 0.8),
        share("late_log_neighbour", "... the writer's IOPS"),
        longest("beside_write_out", "Reads beside write-out: longest, ms"),
        share("beside_write_out_reads", "... IOPS"),
    )


def against(name: str, title: str, decimals: int, factor: float, contender: str,
            more_is_better: bool = False) -> Figure:
    name = on_disk(name, "volume")
    return Figure(name, title, decimals, more_is_better, times(factor, name, contender))


def near_the_best_codec(disk: str, depth: int) -> Figure:
    name = f"codecs_{disk}_{depth}"
    return Figure(name, f"{CODEC_DISKS[disk]}, {depth} at a time: IOPS", more_is_better=True,
                  target=Target("0.95 × the best setting",
                                lambda got: 0.95 * max(got[name][codec] for codec in FIXED_CODECS)))


def whole_machine(lru: str) -> tuple[Figure, ...]:
    def named(name: str) -> str:
        return f"machine_{name}_{lru}" if lru else f"machine_{name}"

    def as_fast_as_no_cache(name: str, title: str) -> Figure:
        return Figure(named(name), title, target=times(1.1, named(name), "none"))

    def near_the_best_size(name: str, title: str) -> Figure:
        return Figure(named(name), title, more_is_better=True, target=Target(
            "0.9 × the best fixed size",
            lambda got: 0.9 * max(got[named(name)][size] for size in FIXED_SIZES)))

    return (
        as_fast_as_no_cache("fits", "Data that fits, after a backup: ms"),
        Figure(named("swap"), "An idle heap and a hot file: MiB swapped out", 1,
               target=Target("No cache + 4", lambda got: got[named("swap")]["none"] + 4)),
        Figure(named("text"), "Text larger than RAM: reads a second", more_is_better=True,
               target=Target("5 × No cache, and 0.9 × the best fixed size", lambda got: max(
                   5 * got[named("text")]["none"],
                   *(0.9 * got[named("text")].get(size, 0) for size in FIXED_SIZES)))),
        Figure(named("text_cost"), "... instructions a read", contest=False),
        near_the_best_size("direct", "A direct reader: reads a second"),
        near_the_best_size("container", "A container under a limit: reads a second"),
        as_fast_as_no_cache("then_fits", "Data that fits, after a direct reader: ms"),
        Figure(named("then_direct"), "... and that reader again: reads a second",
               more_is_better=True),
    )


TABLES = {
    "whole machine": whole_machine(""),
    "whole machine, multi-gen LRU": whole_machine("mglru"),
    "reads": (
        Figure("exclusive_ext4", "Exclusive, ext4: disk blocks per 100 reads", 1, target=fixed(3)),
        Figure("exclusive_xfs", "Exclusive, XFS: disk blocks per 100 reads", 1, target=fixed(3)),
        Figure("reread", "Reread, XFS: MiB from disk", 1),
        Figure("reread_large", "... with 1 MiB of read-ahead", 1,
               target=times(1.2, "reread", "mlcache", "128 KiB")),
        Figure("replay_reads", "Replay: disk reads", target=times(0.8, "replay_reads", "bcache")),
        Figure("replay_mib", "Replay: MiB from disk", target=times(1.5, "replay_mib", "bcache")),
        Figure("replay_timed_seconds", "Replay on the volume: seconds", 1),
        Figure("replay_timed_reads", "... disk reads"),
        Figure("replay_timed_mib", "... MiB from disk"),
        Figure("tar_first", "A tree of small files, first tar: seconds", 1),
        Figure("tar_second", "... second tar", 1, target=times(0.5, "tar_second", "none")),
    ),
    "compression": (
        against("text", "176 MiB of text: disk blocks per 100 reads", 1, 0.25, "pagecache"),
        Figure("text_rate_volume", "... reads a second", more_is_better=True),
        against("text_unlimited", "256 MiB, no limit: disk blocks per 100 reads", 1, 1, "none"),
        Figure("text_unlimited_rate_volume", "... reads a second", more_is_better=True),
        against("postgresql_large_reads", "PostgreSQL, 389 MiB: disk reads a transaction", 2,
                0.25, "pagecache"),
        against("postgresql_large", "... transactions a second", 0, 1, "pagecache", True),
        against("noise", "Random bytes: disk blocks per 100 reads", 1, 1.05, "uncompressed"),
        against("noise_cost", "... instructions a read", 0, 1.03, "uncompressed"),
    ),
    "codecs": tuple(near_the_best_codec(disk, depth)
                    for disk in CODEC_DISKS for depth in CODEC_DEPTHS),
    **{title: timed(disk) for disk, title in DISKS.items()},
    **{f"no harm, {DISKS[disk]}": harmless(disk) for disk in ROW_DISKS["beside"]},
    "two jobs": two_jobs(),
    "writeback": tuple(figure for disk in DISKS for figure in written_back(disk)),
    "instructions": (
        Figure("hit", "4 KiB hit", target=times(1.05, "hit", "ramdisk")),
        Figure("hit_128k", "128 KiB hit"),
        *kept_cost("miss_empty", "4 KiB miss, empty cache"),
        *kept_cost("miss_full", "4 KiB miss, full cache"),
        *kept_cost("write_new", "4 KiB write of a new block"),
        Figure("write_cached", "4 KiB write of a cached block", target=best_peer("write_cached")),
        Figure("write_1m", "1 MiB write", target=best_peer("write_1m")),
        Figure("writeback_1m", "... in write-back mode", target=best_peer("writeback_1m")),
        Figure("discard", "Discard of 8 GiB over 64 cached lines: millions", 1),
        Figure("discard_pieces", "... in pieces of 1 MiB", 1),
        Figure("buffered_miss", "Page-cache miss and eviction",
               target=times(1.5, "buffered_miss", "none")),
        Figure("buffered_miss_irq", "... from an origin that interrupts",
               target=times(1.5, "buffered_miss_irq", "none")),
    ),
    "overheads": (
        Figure("foreign_eviction", "Instructions added to a foreign eviction", target=fixed(50)),
        Figure("hook_page", "Longest hook for a 4 KiB page, instructions"),
        Figure("hook_folio", "Longest hook for any folio, instructions"),
        Figure("line_metadata_64m", "Metadata bytes a line, 64 MiB", 1, target=fixed(64)),
        Figure("line_metadata_8g", "Metadata bytes a line, 8 GiB", 1, target=fixed(64)),
        Figure("page_metadata", "Metadata bytes a followed page", 1, target=fixed(48)),
        Figure("hit_64m", "Instructions a hit, 64 MiB"),
        Figure("hit_8g", "Instructions a hit, 8 GiB",
               target=times(1.1, "hit_64m", "mlcache", "64 MiB")),
        Figure("miss_64m", "Instructions a miss, 64 MiB"),
        Figure("miss_8g", "Instructions a miss, 8 GiB",
               target=times(1.1, "miss_64m", "mlcache", "64 MiB")),
        Figure("create_stall_8g", "Longest hold on the CPU creating 8 GiB, ms", 1),
        Figure("remove_stall_8g", "Longest hold on the CPU removing 8 GiB, ms", 1),
        Figure("engine_hits_scaling", "Engine hits, two host threads over one", 2, True,
               fixed(1.8)),
        Figure("packed_hits_scaling", "... hits on compressed lines", 2, True, fixed(1.8)),
        Figure("compressions_scaling", "... compressions", 2, True, fixed(1.8)),
        Figure("bare_copies_scaling", "... and bare copies, which is the host's limit", 2, True),
    ),
}
