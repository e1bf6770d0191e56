# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: suspend_gives_up_on_an_origin_that_fails_slowly
# guest: --mem 1536 --disk 320M
#
# An origin that fails.

# shellcheck source=tests/vm/safety-lib.sh
. "$TOP/tests/vm/safety-lib.sh"

MODES=(writethrough writearound writeback)

# The cache's origin is the layer "disk", for set_flakey; $ORIGIN is what lies under that.
set_up() {
	make_volatile_disk
	make_flakey disk "$ORIGIN"
	make_lazy_cache "$DEV" 4M prefetch off
}

# bad_sector +N|-N: the case's null_blk fails each request that includes it, or no longer does.
bad_sector() {
	echo "$1-${1#[+-]}" >/sys/kernel/config/nullb/nullb0/badblocks
}

test_read_errors_reach_the_caller_and_the_log() {
	local mode lines

	set_up
	stamp "$ORIGIN" write 0 1M 1
	set_flakey disk dead
	for mode in "${MODES[@]}"; do
		message c mode "$mode"
		stamp "$CACHED" by 4K failing read 0 400K
	done
	# Each read is tried twice.
	assert_counter c io_errors eq 600
	assert_counter c used_bytes eq 0
	lines=$(busybox dmesg | busybox grep -c 'mlcache.* failed a READ at sector')
	assert_lt "$lines" 150 "lines in the log"

	set_flakey disk ok
	stamp "$CACHED" check 0 1M 1
}

test_a_failed_write_reaches_the_caller_and_caches_nothing() {
	local mode

	set_up
	stamp "$ORIGIN" write 0 1M 1
	set_flakey disk error_writes
	for mode in "${MODES[@]}"; do
		message c mode "$mode"
		stamp "$CACHED" check 0 64K 1 failing fua 1K 128K 2 check 0 1M 1
		[[ $mode == writeback ]] || stamp "$CACHED" failing write 1K 128K 2 check 0 1M 1
	done
	assert_counter c io_errors ge 5
	assert_logged "failed a WRITE at sector"
}

# Newer kernels leave it to the origin's driver to find that out.
test_a_misaligned_buffer_is_no_fault_of_the_origin() {
	make_null_blk 8M blocksize=4096 virt_boundary=1
	make_cache c "$ORIGIN" 4M mode writearound
	stamp "$CACHED" gapped 0 4K
	assert_counter c io_errors eq 0
	assert_counter c state eq ok
}

# The origin's sectors grow while the cache holds a small dirty one.
test_a_misaligned_write_out_is_logged_and_counted() {
	local small

	make_null_blk 8M
	small=$DEV
	make_linear disk "$small"
	make_lazy_cache "$DEV" 4M
	stamp "$CACHED" write 0 512 1
	make_null_blk 8M blocksize=4096
	reload_dm disk "0 16384 linear $DEV 0"
	if stamp "$CACHED" flush; then
		skip "this kernel does not check the alignment"
	fi
	assert_counter c io_errors ge 1
	assert_logged "failed a WRITE at sector 0"
	reload_dm disk "0 16384 linear $small 0"
	stamp "$CACHED" flush on "$small" check 0 512 1
}

test_a_failed_flush_reaches_the_caller() {
	local mode

	set_up
	set_flakey disk error_writes
	for mode in "${MODES[@]}"; do
		message c mode "$mode"
		stamp "$CACHED" failing flush
	done
	assert_fails message c flush
	assert_counter c io_errors eq 4
}

test_a_failed_prefetch_fails_no_read() {
	local prefetch size

	make_null_blk 8M latency_us=200
	stamp "$ORIGIN" write 0 1M 1
	bad_sector +1024
	make_cache c "$ORIGIN" 16M
	for prefetch in auto always miss; do
		message c prefetch "$prefetch"
		message c reset_stats
		for size in 4K 128K 512K; do
			message c invalidate
			stamp "$CACHED" by "$size" check 0 512K 1
			message c invalidate
			stamp "$CACHED" by "$size" check 384K 128K 1
		done
		wait_until 60 counter_is io_errors -gt 0
	done
}

test_a_bad_sector_fails_only_reads_of_it() {
	make_null_blk 8M
	stamp "$ORIGIN" write 0 1M 1
	bad_sector +5
	make_lazy_cache "$ORIGIN" 4M
	stamp "$CACHED" check 0 1K 1 check 3K 5K 1 failing read 2K 1K by 512 check 0 2560 1 \
		write 0 512 2 check 3K 1K 1 failing read 2560 512
}

# Only the last read is widened to the bad sector, but the origin makes one request of all three.
test_a_read_does_not_fail_with_its_neighbour() {
	make_null_blk 8M
	stamp "$ORIGIN" write 0 1M 1
	bad_sector +23
	make_cache c "$ORIGIN" 4M prefetch off
	stamp "$CACHED" burst 0 8704 1
	assert_counter c io_errors ge 3
}

# A read for the page cache goes to the origin itself, which adds a partition's offset to it.
test_a_retry_on_a_partition_reads_the_same_sector() {
	make_null_blk 8M
	addpart "$ORIGIN" 1 2048 8192
	bad_sector +2048
	make_cache c "${ORIGIN}p1" 4M prefetch off exclusive demote
	assert_fails_with "Input/output error" busybox dd if="$CACHED" of=/dev/null bs=4k count=1
}

test_dirty_data_outlasts_errors_and_is_retried() {
	set_up
	dirty 1
	set_flakey disk error_writes
	stamp "$CACHED" failing flush failing flush failing fua 0 4K 2 check 0 1M 1
	assert_fails message c flush
	message c invalidate
	message c cache_size 64K
	stamp "$CACHED" check 0 1M 1 failing write 2M 4K 1
	assert_counter c dirty_bytes eq $((1 << 20))

	set_flakey disk ok
	await_clean
	stamp "$CACHED" flush
	assert_durable 1
}

test_an_error_in_the_background_reaches_the_next_flush() {
	set_up
	dirty 1
	set_flakey disk dead
	message c writeback_idle_ms 1
	wait_until 60 counter_is io_errors -gt 0
	stamp "$CACHED" failing flush check 0 1M 1
}

test_a_bad_sector_holds_back_only_its_own_line() {
	make_volatile_disk
	make_lazy_cache "$ORIGIN" 4M
	dirty 1
	bad_sector +1001
	stamp "$CACHED" failing flush on "$ORIGIN" check 0 500K 1 check 504K 520K 1
	assert_counter c dirty_bytes eq 4096
	bad_sector -1001
	stamp "$CACHED" flush
	assert_durable 1
}

test_leaving_writeback_fails_but_keeps_the_data() {
	set_up
	dirty 1
	set_flakey disk dead
	assert_fails message c mode writethrough
	stamp "$CACHED" check 0 1M 1 failing write 0 4K 2 failing flush
	set_flakey disk ok
	stamp "$CACHED" write 0 4K 2 flush on "$ORIGIN" check 0 4K 2 check 4K 1020K 1
}

test_suspend_and_reload_keep_what_cannot_be_written() {
	set_up
	dirty 1
	set_flakey disk dead
	dmsetup suspend c
	assert_logged "at suspend, 1024 KiB of dirty data could not be written"
	dmsetup resume c

	cache_table /dev/mapper/disk 512K policy lru
	reload_dm c "$TABLE"
	assert_counter c dirty_bytes eq $((1 << 20))
	assert_counter c cache_bytes eq $((512 << 10))
	stamp "$CACHED" check 0 1M 1 failing flush

	set_flakey disk ok
	await_clean
	stamp "$CACHED" flush
	assert_durable 1
}

test_a_reload_that_loses_data_fails_the_next_flush() {
	set_up
	dirty 1
	set_flakey disk dead
	make_null_blk 32M
	cache_table "$ORIGIN" 4M
	reload_dm c "$TABLE"
	assert_logged "1024 KiB of dirty data for origin"
	stamp "$CACHED" failing flush flush check 0 1M 0
}

# The administrator's hearing of the loss does not spare the file system.
test_the_flush_message_does_its_work_and_tells_of_a_loss() {
	set_up
	dirty 1
	set_flakey disk dead
	make_volatile_disk
	cache_table "$ORIGIN" 4M mode writeback writeback_interval_ms 0 writeback_idle_ms 0
	reload_dm c "$TABLE"
	dirty 1
	assert_fails message c flush
	assert_logged "dirty data was lost when the table was replaced"
	assert_durable 1
	message c flush
	stamp "$CACHED" failing flush flush
}

test_retries_go_on_after_a_reload() {
	set_up
	dirty 1
	set_flakey disk dead
	reload_dm c "$TABLE"
	assert_counter c state eq stuck
	set_flakey disk ok
	await_clean
	stamp "$ORIGIN" check 0 1M 1
}

test_a_shorter_table_loses_only_what_it_cuts_off() {
	set_up
	dirty 1
	set_flakey disk dead
	reload_dm c "0 1026 mlcache /dev/mapper/disk 0 4M"
	assert_logged "512 KiB of dirty data for origin"
	set_flakey disk ok
	stamp "$CACHED" check 0 513K 1 failing flush flush \
		on "$ORIGIN" check 0 513K 1 check 513K 511K 0
}

# The origin takes the lines in the background, and fails only the flush of the suspend.
test_a_failed_flush_of_ours_reaches_the_next_flush() {
	set_up
	dirty 1
	message c writeback_idle_ms 1
	await_clean
	message c writeback_idle_ms 0
	set_flakey disk error_writes
	reload_dm c "$TABLE"
	set_flakey disk ok

	# A kernel may ignore its error and send a commit, so it must do its work all the same.
	dirty 2
	stamp "$CACHED" failing flush
	assert_durable 2
	stamp "$CACHED" flush
}

test_a_line_that_failed_under_a_write_is_retried() {
	set_up
	dirty 1
	set_flakey disk error_writes
	stamp "$CACHED" failing fua 0 4K 2
	set_flakey disk ok
	await_clean
	stamp "$ORIGIN" check 0 1M 1
}

# The sweep has all its lines in flight, and succeeds, when another is dirtied and fails.
test_a_line_that_failed_during_a_sweep_is_retried() {
	local sweep

	make_null_blk 32M latency_us=2000000
	make_lazy_cache "$ORIGIN" 4M
	stamp "$CACHED" write 1M 64K 1
	bad_sector +1
	message c flush &
	sweep=$!
	wait_until 60 counter_is origin_writes -gt 0
	stamp "$CACHED" write 0 4K 1 failing fua 0 4K 2
	wait "$sweep"
	bad_sector -1
	await_clean
}

test_writes_that_keep_failing_hold_back_no_other_line() {
	local load

	make_volatile_disk
	make_lazy_cache "$ORIGIN" 4M
	dirty 1
	bad_sector +1001
	stamp "$CACHED" forever failing fua 500K 4K 2 &
	load=$!
	wait_until 60 counter_is io_errors -gt 1
	message c writeback_interval_ms 1
	wait_until 20 counter_is dirty_bytes -eq 4096
	stop_load "$load"
	bad_sector -1001
}

test_no_commit_overtakes_a_flush_that_the_origin_failed() {
	set_up
	dirty 1
	message c writeback_idle_ms 1
	await_clean
	set_flakey disk error_writes
	stamp "$CACHED" failing flush
	set_flakey disk ok
	disk_stat "$ORIGIN" flushes FLUSHES_WHEN_DIRTIED
	stamp "$CACHED" fua 2M 4K 1
	assert_durable 1
}

test_no_commit_overtakes_a_failed_flush() {
	make_volatile_disk
	make_lazy_cache "$ORIGIN" 4M
	dirty 1
	bad_sector +1001
	stamp "$CACHED" fua 2M 4K 1 failing flush failing fua 2M 4K 2 on "$ORIGIN" check 2M 4K 1
	bad_sector -1001
	stamp "$CACHED" fua 2M 4K 2 on "$ORIGIN" check 2M 4K 2
	assert_durable 1
}

test_removal_tries_once_more() {
	set_up
	dirty 1
	set_flakey disk dead
	dmsetup suspend c
	set_flakey disk ok
	dmsetup remove c
	assert_durable 1
}

test_removal_with_a_dead_origin_ends_and_says_what_is_lost() {
	set_up
	dirty 1
	set_flakey disk dead
	dmsetup remove c
	assert_matches "$(busybox dmesg)" "1024 KiB of dirty data for origin dm-[0-9]+ is lost"
}

# To try each line would take more than a minute.
test_suspend_gives_up_on_an_origin_that_fails_slowly() {
	make_null_blk 32M
	make_flakey disk "$ORIGIN"
	make_dm dead "0 $SECTORS error"
	make_lazy_cache /dev/mapper/disk 64M
	stamp "$CACHED" by 32K every 64K write 0 32M 1
	reload_dm disk "0 $SECTORS delay /dev/mapper/dead 0 1000"
	dmsetup suspend c
	assert_counter c io_errors lt 2048
	assert_logged "at suspend, 16384 KiB of dirty data could not be written"

	set_flakey disk ok
	dmsetup remove c
	stamp "$ORIGIN" by 32K every 64K check 0 32M 1
}

test_system_sleep_is_refused_while_data_cannot_be_written() {
	set_up
	defer eval 'echo none >/sys/power/pm_test'
	dirty 1
	set_flakey disk dead
	assert_fails system_sleep
	assert_logged "at system sleep, 1024 KiB of dirty data could not be written"
	stamp "$CACHED" check 0 1M 1 write 0 1M 2
}
