# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 1536 --disk 320M
#
# What write-back asks of the origin, and of the rest of the cache.

# shellcheck source=tests/vm/safety-lib.sh
. "$TOP/tests/vm/safety-lib.sh"

test_a_flush_keeps_many_requests_in_flight() {
	local flusher

	make_null_blk 64M memory_backed=0
	make_linear gate "$ORIGIN"
	make_lazy_cache "$DEV" 64M
	stamp "$CACHED" every 2M write 0 24M 1
	dmsetup suspend gate
	stamp "$CACHED" flush &
	flusher=$!
	wait_until 60 counter_is writeback_bytes -ge $((4 * MIB))
	dmsetup resume gate
	wait "$flusher"
	assert_counter c origin_write_bytes eq $((12 * MIB))
}

# make_raid5 DISKS CHUNK_KIB: in sync from the start. Sets $ORIGIN and $MEMBERS.
make_raid5() {
	local md=/sys/block/md7/md slot

	expect_logged "async del_gendisk mode will be removed"
	modprobe raid456
	echo md7 >/sys/module/md_mod/parameters/new_array
	echo none >$md/metadata_version
	echo raid5 >$md/level
	echo 2 >$md/layout
	echo "$1" >$md/raid_disks
	echo $(($2 << 10)) >$md/chunk_size
	echo none >$md/resync_start
	MEMBERS=()
	for ((slot = 0; slot < $1; slot++)); do
		make_null_blk 32M memory_backed=0
		MEMBERS+=("$DEV")
		echo "$(<"/sys/block/${DEV##*/}/dev")" >$md/new_dev
		echo "$slot" >"$md/dev-${DEV##*/}/slot"
	done
	echo 32768 >$md/component_size
	echo active >$md/array_state
	ORIGIN=/dev/md7
}

stop_raid5() {
	dmsetup remove_all
	[[ ! -d /sys/block/md7 ]] || echo clear >/sys/block/md7/md/array_state
}

# members_read COMMAND...: sets $READ to what the array's disks read meanwhile.
members_read() {
	local member bytes

	READ=0
	for member in "${MEMBERS[@]}"; do
		disk_stat "$member" read_bytes bytes
		READ=$((READ - bytes))
	done
	"$@"
	for member in "${MEMBERS[@]}"; do
		disk_stat "$member" read_bytes bytes
		READ=$((READ + bytes))
	done
	echo "$READ bytes were read for $*"
}

# whole_stripes DISKS CHUNK_KIB: 24 MiB a stripe at a time, then 3 MiB in pieces and out of order.
whole_stripes() {
	local stripe=$((($1 - 1) * $2))

	defer stop_raid5
	make_raid5 "$1" "$2"
	make_lazy_cache "$ORIGIN" 32M prefetch off
	members_read dd if=/dev/zero of="$CACHED" bs="${stripe}K" count=$((24576 / stripe)) \
		oflag=direct conv=fsync status=none
	assert_le "$READ" $((MIB / 2)) "what the members read"
	members_read stamp "$CACHED" by 16K shuffled write 0 3M 1 flush
	assert_le "$READ" $((MIB / 2)) "what the members read"
}

test_raid5_with_a_stripe_of_192k() { whole_stripes 4 64; }
test_raid5_with_a_stripe_of_1536k() { whole_stripes 4 512; }
test_raid5_with_a_stripe_of_64k() { whole_stripes 5 16; }

# hot_set_survives REQUEST_SIZE STREAM_SIZE
hot_set_survives() {
	local hits

	make_null_blk 512M memory_backed=0
	make_cache c "$ORIGIN" 32M mode writeback prefetch off
	stamp "$CACHED" by 64K shuffled read 0 16M read 0 16M read 0 16M
	stamp "$CACHED" by "$1" write 64M "$2" 1 flush
	message c reset_stats
	stamp "$CACHED" by 64K shuffled read 0 16M
	counter c read_hits hits
	assert_ge $((hits * 100 / 4096)) 95 "the percentage of the hot set that is left"
}

test_a_stream_of_large_writes_spares_the_hot_set() { hot_set_survives 1M 256M; }
test_a_stream_of_small_writes_spares_the_hot_set() { hot_set_survives 16K 64M; }

test_dirty_data_is_bounded_while_the_origin_takes_none() {
	local writer

	make_null_blk 1G memory_backed=0
	make_linear gate "$ORIGIN"
	make_lazy_cache "$DEV" 1G
	dmsetup suspend gate
	stamp "$CACHED" every 2M write 0 512M 1 &
	writer=$!
	wait_until 60 counter_is writes_throttled -gt 0
	assert_counter c dirty_bytes le $((32 * MIB))
	dmsetup resume gate
	wait "$writer"
}

test_a_discard_leaves_dirty_lines_elsewhere_alone() {
	make_null_blk 64M discard=1
	make_lazy_cache "$ORIGIN" 4M
	dirty 1
	stamp "$CACHED" write 32M 4K 1 check 33M 64K 0
	blkdiscard -fo 2M -l 28M "$CACHED"
	assert_counter c origin_writes eq 0
	blkdiscard -fo 30M -l 34M "$CACHED"
	stamp "$CACHED" flush check 0 1M 1 check 32M 4K 0 on "$ORIGIN" check 32M 4K 0
}

test_a_full_thin_pool_says_so() {
	local data

	make_null_blk 8M
	data=$DEV
	make_null_blk 8M
	expect_logged "device-mapper: thin: "
	make_dm pool "0 4096 thin-pool $DEV $data 128 0 1 error_if_no_space"
	message pool create_thin 0
	make_dm thin "0 65536 thin /dev/mapper/pool 0"
	make_lazy_cache "$DEV" 16M
	stamp "$CACHED" by 64K every 128K write 0 6M 1
	assert_fails_with "No space left" sync "$CACHED"
	assert_fails_with "No space left" message c flush

	reload_dm pool "0 16384 thin-pool $ORIGIN $data 128 0 1 error_if_no_space"
	stamp "$CACHED" flush on /dev/mapper/thin by 64K every 128K check 0 6M 1
}

test_a_clean_cache_whose_origin_is_unplugged_lets_the_system_sleep() {
	make_volatile_disk
	make_lazy_cache "$ORIGIN" 4M
	defer eval 'echo none >/sys/power/pm_test'
	dirty 1
	stamp "$CACHED" flush
	echo 0 >/sys/kernel/config/nullb/nullb0/power
	system_sleep
	dmsetup remove c
	[[ $(busybox dmesg) != *"could not be"* ]] || fail "it complains: $(busybox dmesg)"
}

test_large_writes_go_around_a_cache_that_nobody_reads() {
	make_null_blk 32M
	make_cache c "$ORIGIN" 4M prefetch off
	stamp "$CACHED" shuffled write 0 16M 1
	assert_counter c write_misses le $((5 * 256))

	stamp "$CACHED" check 0 16M 1 check 0 4K 1 check 0 4K 1
	message c reset_stats
	stamp "$CACHED" write 20M 1M 2
	# A line passes by if all that it could replace are being written too.
	assert_counter c write_misses ge 192
}
