# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --icount
#
# What prefetch gains and costs on a disk that takes 2 ms for each request.

# slow_disk [ATTRIBUTE=VALUE...]
slow_disk() {
	make_null_blk 1G latency_us=2000 memory_backed=0 "$@"
}

# assert_speedup FACTOR WORD...: for the pattern that readruns makes of the
# words. The bare disk's speed does not depend on how much is read, so it
# reads an eighth.
assert_speedup() {
	local bare through bytes

	bare=$(readruns "$ORIGIN" "${@:2}" span 4M)
	make_cache c "$ORIGIN" 64M
	through=$(readruns "$CACHED" "${@:2}" span 32M)
	counter c origin_read_bytes bytes
	dmsetup remove c

	echo "${*:2}: $((8 * bare)) us bare, $through us cached," \
		"$((8 * bare / through)) times as fast, $((bytes >> 10)) KiB read"
	about_speed assert_ge $((8 * bare / through)) "$1" "the speed-up of '${*:2}'"
}

test_streams_run_twenty_times_as_fast() {
	slow_disk memory_backed=1
	assert_speedup 20 runs 1
	assert_speedup 20 runs 8 together 8
}

test_other_kinds_of_stream() {
	slow_disk
	assert_speedup 20 backward 1
	assert_speedup 10 by 4K every 64K
	assert_speedup 3 depth 8
	assert_speedup 4 runs 64 together 64
}

# The same scattered reads of four times the cache. What was written in between must show.
# They lie further apart than any stride that a stream may have.
test_what_followed_last_time_is_recalled() {
	local reads=(by 16K every 32M shuffled) times history

	slow_disk memory_backed=1 size=32000
	make_cache c "$ORIGIN" 4M prefetch_size 1M
	stamp "$CACHED" "${reads[@]}" time check 0 32000M 0 time >"$WORK/times"
	stamp "$CACHED" "${reads[@]}" write 0 32000M 1 time check 0 32000M 1 time >>"$WORK/times"
	mapfile -t times <"$WORK/times"
	echo "$((times[1] - times[0])) us, then $((times[3] - times[2])) us"
	about_speed assert_le $((times[3] - times[2])) $(((times[1] - times[0]) / 3)) "the second pass"

	counter c prefetch_history_bytes history
	assert_gt "$history" 0 prefetch_history_bytes
	assert_counter c used_bytes le $(((4 << 20) - history))
}

test_random_reads_add_at_most_a_tenth() {
	local span prefetch
	local -A bytes

	make_null_blk 1G memory_backed=0
	for span in 6M 1024M; do
		for prefetch in off auto; do
			make_cache c "$ORIGIN" 4M prefetch "$prefetch"
			readruns "$CACHED" by 4K span "$span" random 2000
			counter c origin_read_bytes "bytes[$prefetch]"
			dmsetup remove c
		done
		echo "over $span: ${bytes[off]} bytes without prefetch, ${bytes[auto]} with"
		assert_le "${bytes[auto]}" $((bytes[off] * 11 / 10)) "bytes read over $span"
	done
}

# lru has no defence of its own.
test_hot_set_outlasts_a_scan() {
	local policy part before after missed

	make_null_blk 1G memory_backed=0
	for policy in amlru lru; do
		make_cache c "$ORIGIN" 4M policy "$policy"
		readruns "$CACHED" by 4K span 2M runs 512
		missed=0
		for part in 1 2; do
			readruns "$CACHED" by 128K from $((part * 20))M span 20M
			counter c read_misses before
			readruns "$CACHED" by 4K span 2M runs 512 seed "$part"
			counter c read_misses after
			missed=$((missed + after - before))
		done
		dmsetup remove c
		echo "$policy: $missed of 1024 reads of the hot set missed"
		assert_le "$missed" 102 "misses under $policy"
	done
}

# A read may find one prefetch under way, but must not queue behind several.
test_prefetch_yields_on_a_disk_with_one_arm() {
	local alone beside prefetched

	slow_disk hw_queue_depth=1 max_sectors=2048
	# Without a queue, whichever reader has just been served may take the only tag again.
	find_sysfs "$ORIGIN"
	echo mq-deadline >"$SYSFS/queue/scheduler"
	make_cache c "$ORIGIN" 64M
	alone=$(readruns "$CACHED" by 4K span 512M random 100)
	readruns "$CACHED" from 512M span 512M runs 4 together 4 &
	beside=$(readruns "$CACHED" by 4K span 512M random 100 seed 2)
	kill $!
	counter c prefetch_used prefetched

	echo "100 random reads: $alone us alone, $beside us beside streams that used $prefetched"
	assert_le "$beside" $((alone * 23 / 10)) "the wait beside the streams"
	assert_ge "$prefetched" 1000 "lines that the streams still had prefetched"
}

# 16 runs of 512 KiB in a cache of 4 MiB, with C1, C2 and Tu left to be measured.
test_asst_stalls_less_once_the_runs_overflow() {
	local placement c1 c2 tu runs=(span 8M runs 16 think 1000)
	local -A stall

	slow_disk
	for placement in all asst; do
		make_cache c "$ORIGIN" 4M placement "$placement" compress off
		readruns "$CACHED" "${runs[@]}" passes 2
		stall[$placement]=$(readruns "$CACHED" "${runs[@]}" passes 2 seed 2)
		counter c c1_active_ns c1
		counter c c2_active_ns c2
		counter c tu_active_ns tu
		dmsetup remove c
		echo "$placement: stalled ${stall[$placement]} us; C1 $c1, C2 $c2, Tu $tu ns"
	done
	about_speed assert_le $((c1 > 2000000 ? c1 - 2000000 : 2000000 - c1)) 200000 \
		"the error in C1"
	about_speed assert_le $((tu > 250000 ? tu - 250000 : 250000 - tu)) 50000 "the error in Tu"
	about_speed assert_lt "${stall[asst]}" $((stall[all] * 9 / 10)) "the stall under asst"
}

# bcache makes 61,191 reads of 484 MiB in all. The benchmark's targets are 0.8 and 1.5 times that.
# Each cache draws its own seed, and runs differ by a few per cent, so the limits here are 4% higher.
# The origin must answer at once: a slower one gets a price, and guesses must pay for it.
test_replay_needs_fewer_reads() {
	local reads bytes

	need_traces
	{ xz -dc "$TRACES/plain/arc-p2.txt.xz" || true; } | head -n 120000 >trace
	make_null_blk 1T memory_backed=0
	make_cache c "$ORIGIN" 64M
	playtrace "$CACHED" <trace
	disk_stat "$ORIGIN" reads reads
	disk_stat "$ORIGIN" read_bytes bytes

	echo "$reads reads, $((bytes >> 20)) MiB"
	about_speed assert_le "$reads" 50900 "reads of the origin"
	assert_le "$bytes" $((755 << 20)) "bytes read from the origin"
}
