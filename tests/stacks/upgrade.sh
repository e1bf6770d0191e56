# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --with lvm2 --with cryptsetup-bin --with mdadm
# timeout: 900
#
# Upgrades that are killed, and one of caches that the last release attached.

# shellcheck source=tests/vm/recipes.sh
. "$TOP/tests/vm/recipes.sh"
# shellcheck source=tests/vm/upgrade-lib.sh
. "$TOP/tests/vm/upgrade-lib.sh"
# shellcheck source=tests/vm/lvm-lib.sh
. "$TOP/tests/vm/lvm-lib.sh"

test_from_the_last_release() {
	local old=$BUILD/release/build name point points=()
	local -A before=()

	[[ -x $old/mlcache ]] || skip "needs tests/stacks/build-release, and the project's history"
	rmmod dm_mlcache
	insmod "$old/module/$(</proc/sys/kernel/osrelease)/dm-mlcache.ko"

	make_volume
	points+=("$MNT")
	"$old/mlcache" attach /dev/vg/data --in-place --size 16M --mode writeback --prefetch off
	make_null_blk 64M
	echo , | sfdisk -q "$ORIGIN"
	"$old/mlcache" attach "$ORIGIN" --name disk --size 16M --mode writeback --prefetch off
	make_fs ext4 /dev/mapper/disk1
	points+=("$MNT")
	for point in "${points[@]}"; do
		pattern -d write "$point/hot" 7 0 8M
		pattern -d -b 4K check "$point/hot" 7 0 8M
		keep_busy "$point/busy"
	done
	for name in vg-data disk; do
		before[$name]=$(settings_of "$name")
	done

	install_module "$MLCACHE_KO"
	assert_contains "$("$MLCACHE" list 2>&1)" "an upgrade is pending"
	run_recipe upgrade.md Upgrading
	stop_being_busy

	assert_eq "$(</sys/module/dm_mlcache/srcversion)" "$(modinfo -F srcversion "$MLCACHE_KO")"
	for name in vg-data disk; do
		assert_eq "$(settings_of "$name")" "${before[$name]}" "the settings"
	done
	assert_reads_hit vg-data "${points[0]}/hot" 7 8M
	assert_reads_hit disk "${points[1]}/hot" 7 8M
	assert_matches "$(dmsetup info -c --noheadings -o uuid -S 'name=~origin')" '^LVM-.{64}-mlcache$'
}

# assert_survives_every_kill NAME
assert_survives_every_kill() {
	local step before

	before=$(settings_of "$1")
	make_newer_module
	install_module newer.ko

	for ((step = 1; ; step++)); do
		pattern -d write "/dev/mapper/$1" "$step" 0 64K
		killat "$step" "$MLCACHE" upgrade --module "$MLCACHE_KO" || break
		flock /run/mlcache.lock true
		assert_eq "$(dmsetup info -c --noheadings -o attr "$1")" L--w "after step $step, the state"
		pattern -d check "/dev/mapper/$1" "$step" 0 64K

		# By turns, udev puts the cache back and the administrator finishes the upgrade.
		if ((step % 4)); then
			"$MLCACHE" reattach "$1"
		else
			"$MLCACHE" upgrade
		fi
		assert_eq "$(settings_of "$1")" "$before" "after step $step, the settings"
	done
	assert_ge "$step" 14 "steps"
}

test_killed_with_a_cache_on_top() {
	make_null_blk 16M
	"$MLCACHE" attach "$ORIGIN" --name fast --size 4M --mode writeback
	assert_survives_every_kill fast
}

test_killed_with_a_cache_in_place() {
	make_null_blk 16M
	make_linear lv "$ORIGIN"
	"$MLCACHE" attach /dev/mapper/lv --in-place --size 4M --policy lru
	assert_survives_every_kill lv
}

test_the_old_module_may_not_take_atomic_writes_away() {
	local old=$BUILD/release/build

	[[ -x $old/mlcache ]] || skip "needs tests/stacks/build-release, and the project's history"
	expect_logged "unknown parameter .atomic_wr"
	make_scsi_disks 1 32 atomic_wr=1
	make_linear lv /dev/sda
	find_sysfs lv
	busybox grep -qs '^[1-9]' "$SYSFS/queue/atomic_write_max_bytes" ||
		skip "this kernel's device-mapper has no atomic writes"
	rmmod dm_mlcache
	insmod "$old/module/$(</proc/sys/kernel/osrelease)/dm-mlcache.ko"
	assert_fails_with "first run 'mlcache upgrade'" "$MLCACHE" attach /dev/mapper/lv --in-place --size 4M
}
