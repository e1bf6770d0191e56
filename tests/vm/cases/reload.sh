# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Asking for a state: mlcache reload, and attach and detach with --ensure.

# shellcheck source=tests/vm/recipes.sh
. "$TOP/tests/vm/recipes.sh"

# assert_reload OUTPUT [OPTION...]
assert_reload() {
	local printed

	printed=$("$MLCACHE" reload --file tab "${@:2}")
	assert_eq "$printed" "$1" "what reload printed"
}

test_settings_follow_the_file() {
	make_null_blk 32M
	echo "data $ORIGIN 16M mode=writeback,policy=lru,prefetch_size=8M" >tab
	assert_reload "data: would be attached to $ORIGIN" --dry-run
	assert_reload "data: attached to $ORIGIN"
	make_fs ext4 /dev/mapper/data
	pattern -d write "$MNT/file" 1 0 1M

	echo "data $ORIGIN 4M prefetch_size=1M" >tab
	assert_contains "$("$MLCACHE" start --file tab 2>&1)" "warning: data runs with policy lru"
	assert_contains "$("$MLCACHE" reload --file tab --dry-run)" "would be changed from mode writeback"
	assert_counter data mode eq writeback
	assert_reload "data: changed from policy lru to amlru
data: changed from mode writeback to writethrough
data: changed from prefetch_size 8M to 1M
data: changed from cache_size 16M to 4M"
	assert_counter data mode eq writethrough
	assert_counter data dirty_bytes eq 0
	assert_reload ""

	echo "data $ORIGIN 16M prefetch_size=8M" >tab
	assert_reload "data: changed from cache_size 4M to 16M
data: changed from prefetch_size 1M to 8M"
}

test_what_needs_an_unmount_is_left_alone() {
	local first

	make_null_blk 16M
	first=$ORIGIN
	echo "data $first 8M" >tab
	"$MLCACHE" start --file tab
	make_fs ext4 /dev/mapper/data
	make_null_blk 16M

	echo "data $ORIGIN 8M" >tab
	assert_fails_with "data keeps its origin" "$MLCACHE" reload --file tab
	assert_contains "$OUTPUT" "is mounted on $MNT"
	echo "data $first 4M pool=p,policy=lru" >tab
	assert_fails_with "data keeps its pool" "$MLCACHE" reload --file tab
	assert_counter data policy eq lru
	assert_counter data cache_bytes eq $((8 << 20))

	busybox umount "$MNT"
	assert_reload "data: attached again, for its new pool"
	assert_counter data pool eq p
}

test_only_caches_whose_lines_have_gone_are_detached() {
	make_null_blk 16M
	"$MLCACHE" attach "$ORIGIN" --name manual --size 4M
	make_null_blk 16M
	echo "old $ORIGIN 4M" >tab
	"$MLCACHE" start --file tab

	echo "old $ORIGIN 4M mode=writebak" >tab
	assert_fails_with "left alone while any line is bad" "$MLCACHE" reload --file tab
	: >other
	assert_reload "" --file other
	echo "new $ORIGIN 4M" >tab
	assert_reload "old: detached
new: attached to $ORIGIN"
	assert_eq "$("$MLCACHE" list -n -o name | xargs)" "manual new"
}

test_cache_in_place_changes_under_a_mount() {
	make_null_blk 16M
	make_linear lv "$ORIGIN"
	make_fs ext4 /dev/mapper/lv
	echo "lv /dev/mapper/lv 4M in-place" >tab
	"$MLCACHE" start --file tab

	echo "lv /dev/mapper/lv 4M in-place,pool=p" >tab
	assert_reload "lv: attached again, for its new pool"
	assert_counter lv pool eq p
	: >tab
	assert_reload "lv: detached"
}

test_attach_and_detach_can_be_repeated() {
	make_scsi_disks 2 16
	run_recipe boot.md "From a script" >output
	assert_eq "$(<output)" "fast: attached to /dev/sdb
fast: changed from cache_size 64M to 128M
fast: detached"

	assert_eq "$("$MLCACHE" attach /dev/sdb --size 4M --ensure)" "sdb-cached: attached to /dev/sdb"
	assert_eq "$("$MLCACHE" attach /dev/sdb --size 4M --ensure)" ""
	assert_fails_with "but to /dev/sdb" "$MLCACHE" attach /dev/sda --name sdb-cached --size 4M --ensure
	assert_fails_with "in use" "$MLCACHE" attach /dev/sdb --name other --size 4M --ensure
	assert_fails_with "in use" "$MLCACHE" attach /dev/sdb --size 4M
	assert_fails_with "no cache called" "$MLCACHE" detach fast
}
