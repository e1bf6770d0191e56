# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: swap_on_the_device
#
# Recent kernels keep up to an eighth of the RAM in per-CPU lists of free pages, and do not count
# it as available. Short lists let a case know how much memory it leaves.
#
# guest: --mem 1536 --disk 2G --append sysctl.vm.percpu_pagelist_high_fraction=1000

# shellcheck source=tests/vm/safety-lib.sh
. "$TOP/tests/vm/safety-lib.sh"

assert_nothing_killed() {
	[[ $(busybox dmesg) != *oom-kill* ]] || fail "the OOM killer ran"
}

fill() {
	stamp "$CACHED" read 0 900M
	assert_counter c used_bytes ge $((895 * MIB))
}

# The origin keeps no data, so that the cache is all that takes memory.
make_full_cache() {
	make_null_blk 1G memory_backed=0
	make_lazy_cache "$ORIGIN" 900M prefetch off compress off
	fill
}

test_resizing_under_load() {
	local load size writes

	make_null_blk 16M
	make_lazy_cache "$ORIGIN" 8M compress off
	stamp "$CACHED" by 60K shuffled forever write 0 6M 1 check 0 6M 1 write 0 6M 2 check 0 6M 2 &
	load=$!
	for size in 1 32 2 8 1; do
		message c cache_size "${size}M"
		assert_counter c cache_bytes eq $((size * MIB))
		counter c writes writes
		wait_until 60 counter_is writes -gt $((writes + 210))
		wait_until 60 counter_is used_bytes -le $((size * MIB))
		assert_counter c used_bytes ge $(((size < 6 ? size : 6) * MIB * 9 / 10))
	done
	stop_load "$load"
}

test_a_full_cache_yields_to_a_process_and_regrows() {
	make_full_cache
	hog 1024
	assert_nothing_killed
	assert_counter c reclaimed_bytes ge $((400 * MIB))
	echo "$(counter c used_bytes) bytes stayed"

	wait_until 60 counter_is limit_bytes -eq $((900 * MIB))
	fill
}

# Leaves 40 MiB, until "stop_load $HOG".
take_most_memory() {
	kernel_figure /proc/meminfo MemAvailable
	hog $((FIGURE / 1024 - 40)) held &
	HOG=$!
	wait_until 120 test -e held
}

# yields_to_a_reader COUNTER BYTES: it falls below so many. The multi-generational LRU asks drivers
# for memory only when it turns to the root cgroup.
yields_to_a_reader() {
	in_cgroup . dd if="$ORIGIN" of=/dev/null bs=1M count=128 status=none
	counter_is "$1" -lt "$2"
}

test_the_log_of_reads_yields_and_comes_back() {
	local reads=(by 16K every 32M shuffled read 0 32000M) history

	make_null_blk 32000M memory_backed=0 latency_us=2000
	make_lazy_cache "$ORIGIN" 8M compress off
	stamp "$CACHED" "${reads[@]}"
	counter c prefetch_history_bytes history
	assert_gt "$history" 0 prefetch_history_bytes

	take_most_memory
	# A log that was only halved would keep that size afterwards.
	wait_until 30 yields_to_a_reader prefetch_history_bytes $((history / 2))
	assert_nothing_killed
	stop_load "$HOG"

	wait_until 60 counter_is limit_bytes -eq $((8 * MIB))
	stamp "$CACHED" "${reads[@]}"
	wait_until 10 counter_is prefetch_history_bytes -ge "$history"
}

test_dirty_lines_are_written_out_to_yield() {
	make_null_blk 1G memory_backed=0 latency_us=2000
	make_lazy_cache "$ORIGIN" 1G
	stamp "$CACHED" write 0 16M 1
	assert_counter c dirty_bytes eq $((16 * MIB))
	take_most_memory
	wait_until 30 yields_to_a_reader used_bytes $((8 * MIB))
	assert_eq "$(counter c state)" squeezed
	assert_nothing_killed
	stop_load "$HOG"
	await_clean
	assert_counter c origin_write_bytes eq $((16 * MIB))
}

test_streaming_does_not_drain_the_cache() {
	local before

	make_full_cache
	make_null_blk 1G memory_backed=0
	kernel_figure /proc/vmstat pgsteal_file
	before=$FIGURE
	busybox dd if="$DEV" of=/dev/null bs=1M
	kernel_figure /proc/vmstat pgsteal_file
	assert_gt $(((FIGURE - before) * 4096)) $((400 * MIB)) "page cache reclaimed"
	assert_counter c used_bytes ge $((895 * MIB))
}

test_a_cache_larger_than_the_free_memory() {
	take_most_memory
	make_lazy_cache /dev/vda 1G
	stamp "$CACHED" write 0 128M 1 check 0 128M 1 flush on /dev/vda check 0 128M 1
	assert_counter c used_bytes lt $((128 * MIB))
	assert_nothing_killed
	stop_load "$HOG"
}

# The swap area cannot fill. Once it does, Linux no longer frees even the pages that it has written.
test_swap_on_the_device() {
	make_lazy_cache /dev/vda 128M
	mkswap -q "$CACHED" $((1536 << 10))
	stamp "$CACHED" write 1536M 4M 2
	busybox swapon "$CACHED"
	assert_counter c dirty_bytes eq $((4 * MIB))
	kernel_figure /proc/meminfo MemAvailable
	hog $((FIGURE / 1024 + 128))
	assert_nothing_killed
	assert_counter c class_swap_misses gt 0
	stamp "$CACHED" check 1536M 4M 2
}

test_clean_lines_count_as_available() {
	local before

	kernel_figure /proc/meminfo KReclaimable
	before=$FIGURE
	make_full_cache
	kernel_figure /proc/meminfo KReclaimable
	assert_ge $(((FIGURE - before) / 1024)) 890 "the MiB that became reclaimable"
}

# The kernel sets aside the room for its image before it comes to the freezer's test.
test_hibernation_with_most_of_the_memory_cached() {
	make_full_cache
	mkswap -q /dev/vda
	busybox swapon /dev/vda
	defer eval 'echo none >/sys/power/pm_test'
	echo freezer >/sys/power/pm_test
	echo disk >/sys/power/state
	assert_counter c limit_bytes eq $((900 * MIB))
	stamp "$CACHED" read 0 16M
	assert_counter c used_bytes ge $((16 * MIB))
}

test_notes_go_with_the_pages_that_they_describe() {
	local at_first

	make_null_blk 1G memory_backed=0
	make_cache c "$ORIGIN" 4M exclusive demote
	counter c metadata_bytes at_first
	exec 3<"$CACHED"
	busybox dd if="$CACHED" of=/dev/null bs=1M count=256
	assert_counter c metadata_bytes ge $((at_first + 2 * MIB))
	evict "$CACHED"
	wait_until 60 counter_is metadata_bytes -le $((at_first + MIB / 4))
}

# Each of the banks stays, with a small table.
test_metadata_shrinks_with_the_cache() {
	make_null_blk 1G memory_backed=0
	make_cache c "$ORIGIN" 256M prefetch off compress off
	stamp "$CACHED" read 0 256M
	assert_counter c metadata_bytes ge $((3 * MIB))
	message c cache_size 4M
	assert_counter c metadata_bytes le "$MIB"
	assert_counter c used_bytes eq $((4 * MIB))
	message c cache_size 256M
	stamp "$CACHED" read 0 256M
	assert_counter c used_bytes ge $((255 * MIB))
}

# A line that goes up to the page cache leaves its buffer here, for the page that comes down next.
test_every_page_that_the_cache_holds_shows() {
	local used spare held

	make_null_blk 64M memory_backed=0
	make_cache c "$ORIGIN" 64M prefetch off compress off
	stamp "$CACHED" read 0 48M
	exec 3<"$CACHED"
	busybox dd if="$CACHED" of=/dev/null bs=1M count=32
	counter c used_bytes used
	counter c spare_bytes spare
	echo 1 >/proc/sys/vm/stat_refresh
	kernel_figure /proc/vmstat nr_kernel_misc_reclaimable
	held=$((FIGURE * 4096))
	assert_gt "$spare" $((8 * MIB)) spare_bytes
	assert_eq $((used + spare)) "$held" "what sysfs shows"
}

# count_huge_pages WANTED: sets $HUGE_PAGES to those that can be had.
count_huge_pages() {
	echo 1 >/proc/sys/vm/compact_memory
	echo "$1" >/proc/sys/vm/nr_hugepages
	read -r HUGE_PAGES </proc/sys/vm/nr_hugepages
	echo 0 >/proc/sys/vm/nr_hugepages
}

# The lines that stay were read last, and lie all over the cache's memory.
test_memory_that_is_given_back_makes_huge_pages() {
	local wanted

	make_null_blk 1G memory_backed=0
	count_huge_pages 1000
	# Enough is left that memory does not run short, which would empty the cache.
	wanted=$((HUGE_PAGES - 130))
	make_cache c "$ORIGIN" 600M prefetch off compress off policy lru
	stamp "$CACHED" by 1M read 0 600M by 64K every 1M read 0 600M
	message c cache_size 64M
	count_huge_pages "$wanted"
	assert_eq "$HUGE_PAGES" "$wanted" "the huge pages"

	message c reset_stats
	stamp "$CACHED" by 64K every 1M read 0 600M
	assert_counter c read_hits eq 9600
}
