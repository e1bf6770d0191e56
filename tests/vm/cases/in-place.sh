# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Caches under device-mapper devices that are in use. tests/stacks has the same with LVM itself.

has_devices() {
	local all=(/sys/block/dm-*)

	((${#all[@]} == $1))
}

test_in_and_out_under_a_mount() {
	local table

	make_null_blk 32M
	make_dm lv "0 16384 linear $ORIGIN 32768
		16384 16384 striped 2 128 $ORIGIN 0 $ORIGIN 8192"
	table=$(dmsetup table lv)
	make_fs ext4 /dev/mapper/lv
	pattern -d write "$MNT/before" 1 0 1M

	"$MLCACHE" attach /dev/mapper/lv --in-place --size 8M --mode writeback --writeback-idle-ms 0
	pattern -d check "$MNT/before" 1 0 1M
	assert_counter lv used_bytes ge $((1 << 20))
	pattern -d write "$MNT/during" 2 0 1M
	assert_counter lv mode eq writeback
	assert_fails_with "a cache already" "$MLCACHE" attach /dev/mapper/lv --in-place --size 8M

	"$MLCACHE" detach lv
	assert_eq "$(dmsetup table lv)" "$table"
	has_devices 1 || fail "the hidden device stayed"
	pattern -d check "$MNT/during" 2 0 1M
}

test_new_table_pushes_the_cache_out() {
	make_null_blk 32M
	make_dm lv "0 16384 linear $ORIGIN 0"
	"$MLCACHE" attach /dev/mapper/lv --in-place --size 4M
	"$MLCACHE" set lv --policy lru

	reload_dm lv "0 32768 linear $ORIGIN 2048"
	wait_until 10 has_devices 1
	assert_matches "$("$MLCACHE" list -n -o name,state)" "^lv +out$"
	assert_eq "$("$MLCACHE" metrics | busybox grep '^mlcache.* 1$')" \
		'mlcache_state{name="lv",state="out"} 1'

	"$MLCACHE" reattach lv
	assert_counter lv policy eq lru
	"$MLCACHE" detach lv
	assert_matches "$(dmsetup table lv)" "^0 32768 linear [0-9:]+ 2048$"
	assert_fails_with "lv is not a cache" "$MLCACHE" reattach lv
}

test_writeback_waits_until_flushes_are_sure_to_arrive() {
	make_null_blk 16M
	make_linear lv "$ORIGIN"
	make_linear above "$DEV"
	OUTPUT=$("$MLCACHE" attach /dev/mapper/lv --in-place --size 4M --mode writeback 2>&1)
	assert_matches "$OUTPUT" "unsafe.* in use by /dev/mapper/above.* but in writethrough mode"
	assert_counter lv mode eq writethrough

	dmsetup remove above
	"$MLCACHE" set lv --mode writeback
	assert_counter lv mode eq writeback
}

test_refusals_leave_the_device_as_it_was() {
	local attach=("$MLCACHE" attach --in-place --size 4M)

	make_null_blk 16M
	assert_fails_with "is not a device-mapper device" "${attach[@]}" "$ORIGIN"
	make_delay slow "$ORIGIN" 0
	assert_fails_with "slow has a 'delay' target" "${attach[@]}" "$DEV"

	make_linear lv "$ORIGIN"
	assert_fails_with "pool_min" "${attach[@]}" "$DEV" --pool p --pool-min 8M
	dmsetup load lv --table "0 2048 linear $ORIGIN 0"
	assert_fails_with "not yet resumed it" "${attach[@]}" "$DEV"
	has_devices 2 || fail "a hidden device stayed"
	assert_eq "$("$MLCACHE" list -n)" "" "the list"
}
