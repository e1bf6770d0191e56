# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: a_kill_leaves_no_table_waiting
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

# The release made its hidden devices with this kind of UUID, which LVM does not pass over.
attach_as_released() {
	local hidden

	find_sysfs "$1"
	hidden=$1-origin$(<"$SYSFS/diskseq")
	mkdir -p /run/mlcache
	printf '%s\n' "mlcache in place 1" "cache_size 4M" >"/run/mlcache/$(<"$SYSFS/diskseq")"
	dmsetup create "$hidden" --uuid MLCORIGIN-0123456789abcdef --table "$(dmsetup table "$1")"
	cache_table "/dev/mapper/$hidden" 4M
	# shellcheck disable=SC2153 # cache_table sets it
	reload_dm "$1" "$TABLE"
	dmsetup remove --deferred "$hidden"
	find_sysfs "$hidden"
	HIDDEN=/dev/${SYSFS##*/}
}

test_detach_fails_while_the_hidden_device_is_in_use() {
	make_null_blk 16M
	make_linear lv "$ORIGIN"
	attach_as_released lv
	assert_matches "$("$MLCACHE" list -n -o place,state)" "^in-place +ok$"
	assert_fails_with "is the hidden device of a cache" \
		"$MLCACHE" attach "$HIDDEN" --in-place --size 4M

	make_dm guest "0 2048 linear $HIDDEN 0"
	assert_eq "$("$MLCACHE" list -n -o state)" bypassed
	assert_contains "$("$MLCACHE" metrics)" 'mlcache_state{name="lv",state="bypassed"} 1'
	dmsetup rename lv renamed
	assert_fails_with "is in use by /dev/mapper/guest" "$MLCACHE" detach renamed
	assert_fails_with "is in use by /dev/mapper/guest" "$MLCACHE" detach renamed
	assert_fails_with "is in use by /dev/mapper/guest" "$MLCACHE" reattach renamed

	dmsetup remove guest
	"$MLCACHE" detach renamed
	has_devices 1 || fail "the hidden device stayed"
	assert_eq "$("$MLCACHE" list -n)" "" "the list"
}

# kill_at STEP ARGUMENT...: false if mlcache ended first. tests/stacks lets LVM go on from there.
kill_at() {
	killat "$1" "$MLCACHE" "${@:2}" || return
	flock /run/mlcache.lock true
}

assert_at_rest() {
	assert_eq "$(dmsetup info -c --noheadings -o attr "$1")" L--w "after step $2, the state"
	assert_eq "$(blockdev --getra "/dev/mapper/$1")" 32 "after step $2, the read-ahead"
}

test_a_kill_leaves_no_table_waiting() {
	local step

	make_null_blk 16M
	make_dm lv "0 16384 linear $ORIGIN 0"
	blockdev --setra 32 "$DEV"
	for ((step = 1; ; step++)); do
		kill_at "$step" attach /dev/mapper/lv --in-place --size 4M --mode writeback || break
		assert_at_rest lv "$step"
		find_sysfs lv
		if [[ -d $SYSFS/mlcache ]]; then
			assert_counter lv mode eq writeback
			"$MLCACHE" detach lv
		fi
		assert_eq "$(dmsetup info -c --noheadings -o name)" lv "after step $step, the devices"
	done
	assert_ge "$step" 8 "steps of attach"

	for ((step = 1; ; step++)); do
		kill_at "$step" detach lv || break
		assert_at_rest lv "$step"
		"$MLCACHE" reattach lv
		assert_counter lv mode eq writeback
	done
	assert_ge "$step" 5 "steps of detach"
}
