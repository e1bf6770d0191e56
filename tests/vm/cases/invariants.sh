# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The invariants of docs/design.md that direct I/O can put to the test.

# An origin whose first 64K answer at once, and whose rest waits while "gate" is
# suspended. A request across both has its first part done and cannot complete.
make_gated_cache() {
	make_brd 4M
	DISK=$DEV
	pattern -d write "$DISK" 1 0 1M
	make_linear gate "$DISK"
	dmsetup create open <<-END
		0 128 linear $DISK 0
		128 8064 linear /dev/mapper/gate 128
	END
	dmsetup mknodes open
	make_cache c /dev/mapper/open 2M "$@"
}

counter_is() {
	local value

	counter c "$1" value
	((value == $2))
}

test_write_supersedes_a_fill_in_flight() {
	local reader

	make_gated_cache prefetch off
	dmsetup suspend gate
	dd if="$CACHED" of=/dev/null bs=128k count=1 iflag=direct status=none &
	reader=$!
	wait_until 20 counter_is origin_reads 1
	pattern -d write "$CACHED" 2 4608 8K
	dmsetup resume gate
	wait "$reader"

	pattern -d check "$CACHED" 2 4608 8K
	samedisk "$CACHED" "$DISK"
}

test_write_and_zeroes_supersede_a_prefetch_in_flight() {
	local reader

	make_gated_cache class_default_prefetch 96K prefetch_size 1M
	dmsetup suspend gate
	pattern -d check "$CACHED" 1 0 4K &
	reader=$!
	wait_until 20 counter_is prefetch_issued 24
	pattern -d write "$CACHED" 2 8K 4K
	blkdiscard -fz -o 16384 -l 4096 "$CACHED"
	dmsetup resume gate
	wait "$reader"

	pattern -d check "$CACHED" 2 8K 4K
	pattern -d check "$CACHED" 0 16K 4K
	samedisk "$CACHED" "$DISK"
}

test_read_of_a_line_in_flight_waits_and_issues_nothing() {
	local first second

	make_gated_cache prefetch off
	dmsetup suspend gate
	pattern -d check "$CACHED" 1 64K 16K &
	first=$!
	wait_until 20 counter_is origin_reads 1
	pattern -d check "$CACHED" 1 68K 8K &
	second=$!
	wait_until 20 busybox grep -q 'blkdev_direct_IO' "/proc/$second/stack"
	dmsetup resume gate
	wait "$first"
	wait "$second"
	assert_counter c read_partial_hits eq 2
	assert_counter c origin_reads eq 1
}

test_reader_that_scribbles_on_its_buffer_spoils_only_its_own_copy() {
	make_gated_cache prefetch off
	dmsetup suspend gate
	meddle read "$CACHED" 128 "dmsetup resume gate"
	pattern -d check "$CACHED" 1 0 128K
	assert_counter c read_hits eq 32

	message c invalidate
	meddle twice "$CACHED"
	pattern -d check "$CACHED" 1 0 8K
	assert_counter c read_hits eq 34
}

test_writer_that_changes_its_buffer_leaves_cache_and_origin_alike() {
	make_gated_cache prefetch off
	dmsetup suspend gate
	meddle write "$CACHED" 128 "dmsetup resume gate"
	samedisk "$CACHED" "$DISK"
	assert_counter c read_hits eq 32
}

test_discard_supersedes_lines_however_large_it_is() {
	make_null_blk 4G discard=1
	make_cache c "$ORIGIN" 4M prefetch off
	pattern -d write "$CACHED" 1 0 1M
	pattern -d write "$CACHED" 1 3000M 1M

	blkdiscard -f -o 4608 -l 8192 "$CACHED"
	pattern -d check "$CACHED" 1 0 4608
	assert_counter c used_bytes eq $((2048 * 1024 - 4096))
	assert_counter c read_misses eq 0

	blkdiscard -f -o 524288 "$CACHED"
	pattern -d check "$CACHED" 0 512K 512K
	pattern -d check "$CACHED" 0 3000M 1M
	pattern -d check "$CACHED" 1 16K 496K
}

test_discards_that_race_writes_leave_no_stale_line() {
	make_null_blk 16M discard=1 latency_us=300
	make_cache c "$ORIGIN" 16M
	fio --filename="$CACHED" --direct=1 --size=1M --io_size=8M --bs=4k --norandommap \
		--ioengine=libaio --iodepth=8 --output=/dev/null --thread \
		--name=mixed --rw=randrw --name=trim --rw=randtrim --bs=16k --ioengine=psync
	samedisk "$CACHED" "$ORIGIN"
}

test_origin_with_4096_byte_sectors() {
	local size

	make_null_blk 32M blocksize=4096
	make_cache c "$ORIGIN" 8M
	find_sysfs c
	read -r size <"$SYSFS/queue/logical_block_size"
	assert_eq "$size" 4096 "the sector size"

	make_fs ext4 "$CACHED"
	pattern write "$MNT/file" 1 0 4M
	evict "$MNT/file"
	pattern check "$MNT/file" 1 0 4M
	busybox umount "$MNT"
	samedisk "$CACHED" "$ORIGIN"
	check_fs ext4 "$ORIGIN"
}

test_origin_offset_and_a_last_line_that_is_short() {
	make_brd 4M
	pattern -d write "$ORIGIN" 1 0 4M
	make_dm c "0 1003 mlcache $ORIGIN 63 1M 2 class_default_prefetch 32K"
	pattern -d -b 1536 write "$DEV" 2 0 513536
	message c invalidate
	pattern -d -b 1536 check "$DEV" 2 0 513536
	dd if="$ORIGIN" of=middle bs=512 skip=63 count=1003 status=none
	pattern check middle 2 0 513536
	pattern -d check "$ORIGIN" 1 0 32256
	pattern -d check "$ORIGIN" 1 545792 1M
}

test_cache_of_one_line_still_makes_progress() {
	make_brd 8M
	make_cache c "$ORIGIN" 4K mode writeback
	pattern -d -b 4M write "$CACHED" 1 0 8M
	pattern -d -b 4M check "$CACHED" 1 0 8M
	message c flush
	pattern -d check "$ORIGIN" 1 0 8M
	assert_counter c used_bytes le 4096
}

test_no_way_around_the_cache() {
	local dax limit ours theirs

	modprobe scsi_debug dev_size_mb=16 lbpu=1 physblk_exp=3
	modprobe sd_mod
	wait_until 20 test -b /dev/sda
	make_cache c /dev/sda 4M
	find_sysfs c
	read -r dax <"$SYSFS/queue/dax"
	assert_eq "$dax" 0 dax
	for limit in physical_block_size discard_granularity rotational; do
		read -r ours <"$SYSFS/queue/$limit"
		read -r theirs <"/sys/block/sda/queue/$limit"
		assert_eq "$ours" "$theirs" "$limit"
	done

	# SG_GET_VERSION_NUM, which the disk answers and a linear table would pass on.
	# shellcheck disable=SC2016 # Perl's variables
	local ask='open(D, "<", $ARGV[0]) && ioctl(D, 0x2282, $v = "0000") or die "$!\n"'
	perl -e "$ask" /dev/sda
	assert_fails_with "Inappropriate ioctl" perl -e "$ask" "$CACHED"
}

test_suspend_reload_and_removal_under_load() {
	local load size=0

	make_null_blk 16M latency_us=200
	make_cache c "$ORIGIN" 4M
	while [[ ! -e stop ]]; do
		pattern -d -b 24K write "$CACHED" $((++size)) 0 3M
		pattern -d -b 16K check "$CACHED" "$size" 0 3M
	done &
	load=$!
	for size in 1M 8M 64K 4M; do
		dmsetup suspend c
		dmsetup resume c
		cache_table "$ORIGIN" "$size" policy mlru
		reload_dm c "$TABLE"
	done
	: >stop
	wait "$load"

	while dd if="$CACHED" of=/dev/null bs=16k iflag=direct status=none; do :; done 2>/dev/null &
	load=$!
	wait_until 20 eval '! counter_is prefetch_used 0'
	dmsetup remove --force --deferred c || true
	wait "$load"
	wait_until 20 rmmod dm_mlcache
}

# dm-delay does not take such requests itself.
test_requests_that_must_not_wait() {
	local mode version=0

	make_null_blk 8M
	make_delay slow "$ORIGIN" 1
	make_cache c "$DEV" 4M
	for mode in writethrough writearound writeback; do
		message c mode "$mode"
		version=$((version + 1))
		stamp "$CACHED" nowait by 16K write 0 1M "$version" check 0 1M "$version" \
			check 0 1M "$version" check 4M 1M 0 flush on "$ORIGIN" check 0 1M "$version"
	done
}

test_io_uring_needs_no_worker_for_a_hit() {
	local event=/sys/kernel/tracing/events/io_uring/io_uring_queue_async_work

	make_null_blk 8M
	make_cache c "$ORIGIN" 4M
	stamp "$CACHED" read 0 1M
	: >/sys/kernel/tracing/trace
	defer eval "echo 0 >$event/enable"
	echo 1 >"$event/enable"
	fio --name=hits --filename="$CACHED" --ioengine=io_uring --direct=1 --rw=randread --size=1M
	assert_counter c read_hits ge 256
	assert_fails busybox grep -m 3 io_uring_queue_async_work /sys/kernel/tracing/trace
}
