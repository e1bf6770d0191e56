# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: all
# timeout: 600
#
# Real traces through the device.

# take_requests TRACE COUNT: leaves them in ./trace, and makes an origin that holds them.
take_requests() {
	need_traces
	{ xz -dc "$TRACES/plain/$1.txt.xz" || true; } | head -n "$2" >trace
	make_null_blk 1T memory_backed=0
	find_sysfs "$ORIGIN"
	echo 2 >"$SYSFS/queue/nomerges"
}

assert_agrees() {
	local theirs

	disk_stat "$ORIGIN" "$2" theirs
	assert_counter c "$1" eq $((theirs - ${3:-0}))
}

test_counters_agree_with_the_origin() {
	local lines hits partial misses reads read_bytes

	take_requests umass-fin1-10k 10000
	disk_stat "$ORIGIN" reads reads
	disk_stat "$ORIGIN" read_bytes read_bytes
	make_cache c "$ORIGIN" 4M
	lines=$(playtrace "$CACHED" <trace)
	dmsetup suspend --nolockfs c

	counter c read_hits hits
	counter c read_partial_hits partial
	counter c read_misses misses
	assert_eq $((hits + partial + misses)) "$lines" "lines read"
	assert_gt "$hits" 0 hits
	assert_agrees origin_reads reads "$reads"
	assert_agrees origin_read_bytes read_bytes "$read_bytes"
	assert_agrees origin_writes writes
	assert_agrees origin_write_bytes write_bytes
}

test_module_and_simulator_agree_for_every_policy() {
	local policy lines misses simulated

	take_requests arc-p2 20000
	for policy in amlru mlru slru frontrear lru; do
		make_cache c "$ORIGIN" 32M policy "$policy" prefetch off compress off
		lines=$(playtrace --as-reads "$CACHED" <trace)
		counter c read_misses misses
		dmsetup remove c

		simulated=$("$MLCACHE" sim trace --cache 32M --policy "$policy" --prefetch off \
			--as-reads --json)
		assert_matches "$simulated" '"misses": *([0-9]+)'
		simulated=${BASH_REMATCH[1]}
		echo "$policy: $misses misses in the module, $simulated simulated, of $lines"
		assert_le $(((misses > simulated ? misses - simulated : simulated - misses) * 100)) \
			"$lines" "100 times the difference in misses under $policy"
	done
}
