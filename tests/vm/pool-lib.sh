# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# What the pool's guest cases and its figure share.

POOL_LINES=4096
POOL_SIZE=$((POOL_LINES * 4))K
SEED=0

# make_empty NAME SIZE [KEY VALUE...]: a cache over a disk that holds no data.
# Its zeroes would compress to nothing, and then no size would matter.
make_empty() {
	make_null_blk 1G memory_backed=0
	make_cache "$1" "$ORIGIN" "${@:2}" compress off
}

# read_from LINES PERCENT NAME PATTERN SPAN [NAME PATTERN SPAN]: see programs/poolread.c.
read_from() {
	poolread $((SEED += 1)) "$1" "$2" "/dev/mapper/$3" "$4" "$5" ${6:+"/dev/mapper/$6" "$7" "$8"}
}

# measure_hits ARGUMENTS OF read_from: sets $HITS to their hit ratio, in thousandths.
measure_hits() {
	local name count misses=0

	for name in "$3" ${6:+"$6"}; do
		counter "$name" read_misses count
		misses=$((misses - count))
	done
	read_from "$@"
	for name in "$3" ${6:+"$6"}; do
		counter "$name" read_misses count
		misses=$((misses + count))
	done
	HITS=$((1000 - misses * 1000 / $1))
}

# follow_load PATTERN SPAN WARM_LINES MEASURED_LINES PERCENT...
#
# Moves the first device's part of the load through each PERCENT, and prints it with
# the hit ratios of a pool, of an even split and of one device with all the memory,
# and with the first device's share of the pool. All four are in thousandths.
follow_load() {
	local pattern=("$1" "$2") warm=$3 measured=$4 percent pooled whole bytes name

	make_empty a "$POOL_SIZE" pool figure
	make_empty b "$POOL_SIZE" pool figure
	make_empty left $((POOL_LINES * 2))K
	make_empty right $((POOL_LINES * 2))K
	make_empty whole "$POOL_SIZE"

	read_from "$warm" 100 whole "${pattern[@]}"
	measure_hits "$measured" 100 whole "${pattern[@]}"
	whole=$HITS
	read_from "$warm" 50 left "${pattern[@]}" right "${pattern[@]}"

	for percent in "${@:5}"; do
		read_from "$warm" "$percent" a "${pattern[@]}" b "${pattern[@]}"
		measure_hits "$measured" "$percent" a "${pattern[@]}" b "${pattern[@]}"
		pooled=$HITS
		counter a cache_bytes bytes
		measure_hits "$measured" "$percent" left "${pattern[@]}" right "${pattern[@]}"
		echo "$percent $pooled $HITS $whole $((bytes * 1000 / 4096 / POOL_LINES))"
	done
	for name in a b left right whole; do
		dmsetup remove "$name"
	done
}

# For tests/bench/pool.
measure_figure() {
	local steps=($((POOL_LINES * 5)) $((POOL_LINES * 2)) {100..0..10})

	follow_load uniform "$POOL_LINES" "${steps[@]}" >"$SHARE/uniform"
	follow_load zipf $((POOL_LINES * 4)) "${steps[@]}" >"$SHARE/zipf"
}
