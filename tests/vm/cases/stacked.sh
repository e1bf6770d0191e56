# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 1536 --disk 320M
#
# Whatever is above the cache, and whenever it came, is told the truth about durability.

# shellcheck source=tests/vm/safety-lib.sh
. "$TOP/tests/vm/safety-lib.sh"

LAZY=(writeback_interval_ms 0 writeback_idle_ms 0)
UNSAFE="writeback is unsafe: the device was in use before it became a cache"

# "c" is a plain device without a write cache.
set_up() {
	make_brd 32M
	make_linear c "$ORIGIN"
	CACHED=$DEV
}

assert_sync_from_above_reaches_the_origin() {
	stamp /dev/mapper/up write 0 1M "$1" flush on "$ORIGIN" check 0 1M "$1"
}

test_a_table_in_writeback_is_refused_under_a_device_that_strips_flushes() {
	set_up
	make_linear up "$CACHED"
	cache_table "$ORIGIN" 4M mode writeback "${LAZY[@]}"
	assert_fails_with busy dmsetup load c --table "$TABLE"
	assert_logged "$UNSAFE"
	assert_sync_from_above_reaches_the_origin 1
}

test_the_mode_is_refused_until_that_device_has_gone() {
	set_up
	make_linear up "$CACHED"
	cache_table "$ORIGIN" 4M "${LAZY[@]}"
	reload_dm c "$TABLE"
	assert_fails_with busy message c mode writeback
	assert_logged "$UNSAFE"
	assert_sync_from_above_reaches_the_origin 1

	# By now the queue announces a write cache, but "up" has not looked again.
	reload_dm c "$TABLE"
	assert_fails message c mode writeback

	dmsetup remove up
	message c mode writeback
	make_linear up "$CACHED"
	stamp "$DEV" write 0 1M 2 on "$ORIGIN" check 0 1M 1
	assert_sync_from_above_reaches_the_origin 2
}

# As after pvmove: "c" has had a write cache for a while, and "up" has not heard of it.
test_a_write_cache_that_came_after_that_device_is_no_proof() {
	set_up
	make_linear up "$CACHED"
	make_volatile_disk
	reload_dm c "0 $SECTORS linear $ORIGIN 0"
	cache_table "$ORIGIN" 4M mode writeback
	assert_fails_with busy dmsetup load c --table "$TABLE"
}

test_a_device_that_comes_between_load_and_resume() {
	set_up
	cache_table "$ORIGIN" 4M mode writeback "${LAZY[@]}"
	dmsetup load c --table "$TABLE"
	make_linear up "$CACHED"
	dmsetup resume c
	expect_logged "writing through, since"
	assert_logged "writing through, since $UNSAFE"
	assert_counter c mode eq writethrough
	assert_sync_from_above_reaches_the_origin 1
}

test_a_device_that_comes_before_the_first_table() {
	expect_logged "writing through, since"
	make_brd 32M
	dmsetup create c --notable
	cache_table "$ORIGIN" 4M mode writeback "${LAZY[@]}"
	dmsetup load c --table "$TABLE"
	dmsetup mknodes c
	make_dm up "0 $SECTORS linear /dev/mapper/c 0"
	dmsetup resume c
	assert_sync_from_above_reaches_the_origin 1
}

test_a_device_that_saw_the_write_cache_is_no_obstacle() {
	make_brd 32M
	make_cache c "$ORIGIN" 4M "${LAZY[@]}"
	make_linear up "$CACHED"
	message c mode writeback
	cache_table "$ORIGIN" 4M mode writeback "${LAZY[@]}"
	reload_dm c "$TABLE"
	stamp /dev/mapper/up write 0 1M 1 on "$ORIGIN" check 0 1M 0
	assert_sync_from_above_reaches_the_origin 1
}

test_a_mounted_file_system_is_no_obstacle() {
	set_up
	make_fs ext4 "$CACHED"
	cache_table "$ORIGIN" 4M mode writeback "${LAZY[@]}"
	reload_dm c "$TABLE"
	pattern -d write "$MNT/file" 1 0 256K
	assert_counter c dirty_bytes ge $((256 << 10))
	sync "$MNT/file"
	assert_counter c dirty_bytes eq 0
}

test_nothing_is_dirty_while_the_queue_denies_its_write_cache() {
	make_brd 32M
	make_lazy_cache "$ORIGIN" 4M
	find_sysfs c
	echo "write through" >"$SYSFS/queue/write_cache"
	stamp "$CACHED" write 0 1M 1 on "$ORIGIN" check 0 1M 1
}

# The flushes that would have covered these lines are stripped from now on.
test_what_was_dirty_before_goes_out() {
	make_brd 32M
	make_lazy_cache "$ORIGIN" 4M
	dirty 1
	find_sysfs c
	echo "write through" >"$SYSFS/queue/write_cache"
	await_clean
	stamp "$ORIGIN" check 0 1M 1
}
