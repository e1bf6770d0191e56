# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The guest's half of tests/bench/savings. Each load takes a device, and prints
# the microseconds for which its readers waited.

# shellcheck source=tests/vm/disks/lib.sh
. "$TOP/tests/vm/disks/lib.sh"

random_reads() { readruns "$1" span 16M random 3000; }
random_reads_that_never_repeat() { readruns "$1" span 16G random 500; }
one_stream() { readruns "$1" span 32M; }
runs_of_256_KiB_read_three_times() { readruns "$1" span 16M runs 64 passes 3; }

reads_of_two_sizes() {
	echo $(($(readruns "$1" span 2M by 4K random 1500) +
		$(readruns "$1" from 1G span 8G by 256K random 200)))
}

four_random_readers() {
	local seed

	for seed in 1 2 3 4; do
		readruns "$1" span 16M random 750 seed "$seed" &
	done | busybox awk '{ sum += $1 } END { print sum }'
}

a_buffered_stream_read_three_times() {
	local began=${EPOCHREALTIME/./}

	for _ in 1 2 3; do
		busybox dd if="$1" of=/dev/null bs=64k count=256 2>/dev/null
	done
	echo $((${EPOCHREALTIME/./} - began))
}

# compare DISK LOAD
compare() {
	local bare with uncached hits misses real estimate

	bare=$("$2" "$ORIGIN")
	make_cache c "$ORIGIN" 32M compress off exclusive off
	with=$("$2" "$CACHED")
	counter c uncached_latency_total_ns uncached
	counter c hit_latency_total_ns hits
	counter c miss_latency_total_ns misses
	dmsetup remove c

	real=$((bare - with)) estimate=$(((uncached - hits - misses) / 1000))
	printf '| %s | %s | %d | %d | %d | %+d%% |\n' "${2//_/ }" "$1" $((bare / 1000)) \
		$((real / 1000)) $((estimate / 1000)) $((100 * (estimate - real) / bare))
}

compare_all() {
	local disk load

	echo "| Load | Disk | Waited without the cache, ms | Saved, ms | Estimate, ms | Error |"
	echo "|---|---|--:|--:|--:|--:|"
	for disk in hdd volume; do
		make_disk "$disk" memory_backed=0
		for load in random_reads four_random_readers random_reads_that_never_repeat \
			reads_of_two_sizes one_stream runs_of_256_KiB_read_three_times \
			a_buffered_stream_read_three_times; do
			compare "$disk" "$load"
		done
	done
}
