# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: the_recipe_for_removal a_module_that_does_not_load what_cannot_be_carried_over_is_refused
# timeout: 300
#
# Replacing the module under caches that are in use. tests/stacks/upgrade.sh has the long cases.

# shellcheck source=tests/vm/recipes.sh
. "$TOP/tests/vm/recipes.sh"
# shellcheck source=tests/vm/upgrade-lib.sh
. "$TOP/tests/vm/upgrade-lib.sh"

states() {
	"$MLCACHE" list -n -o state | busybox xargs
}

test_the_recipe_under_busy_file_systems() {
	local name top before=""

	make_null_blk 64M
	"$MLCACHE" attach "$ORIGIN" --name fast --mode writeback --prefetch off
	make_fs ext4 /dev/mapper/fast
	top=$MNT
	make_null_blk 64M
	make_linear lv "$ORIGIN"
	make_fs ext4 /dev/mapper/lv
	"$MLCACHE" attach /dev/mapper/lv --in-place --size 24M --pool p --pool-min 16M --prefetch off
	message lv policy slru
	message fast class_media_extensions mkv,braw
	blockdev --setra 64 /dev/mapper/fast
	for MNT in "$top" "$MNT"; do
		pattern -d write "$MNT/hot" 7 0 12M
		pattern -d -b 4K check "$MNT/hot" 7 0 12M
	done
	for name in fast lv; do
		before+=$(settings_of "$name")
	done

	# The command and the new module lie on a cached device, as they do on a cached root.
	make_newer_module
	cp "$MLCACHE" "$top"
	PATH=$top:$PATH
	mkdir root "$top/root"
	busybox mount --bind "$top/root" root
	install_module newer.ko
	assert_contains "$("$MLCACHE" list 2>&1)" "an upgrade is pending"
	assert_matches "$("$MLCACHE" list --json)" '"upgrade_pending": ?true'

	keep_busy "$top/busy"
	keep_busy "$MNT/busy"
	run_recipe upgrade.md "Upgrading"
	stop_being_busy

	assert_newer_is_loaded
	assert_eq "$(settings_of fast)$(settings_of lv)" "$before" "the settings"
	assert_eq "$(blockdev --getra /dev/mapper/fast)" 64 "the read-ahead"
	assert_reads_hit fast "$top/hot" 7 12M
	assert_reads_hit lv "$MNT/hot" 7 12M
	assert_matches "$("$MLCACHE" list --json)" '"upgrade_pending": ?false'
	assert_contains "$("$MLCACHE" upgrade)" "loaded already"
}

# The module cannot see who is above it, so by itself it would refuse writeback to both.
test_stacked_caches_return_to_writeback() {
	local table

	make_null_blk 32M
	make_dm lower "0 32768 mlcache $ORIGIN 2048 4M 2 mode writeback"
	table=$(dmsetup table lower)
	make_linear middle /dev/mapper/lower
	"$MLCACHE" attach /dev/mapper/middle --in-place --size 4M --mode writeback
	exec {open}</dev/mapper/middle
	pattern -d write /dev/mapper/middle 3 0 256K

	make_newer_module
	"$MLCACHE" upgrade --module newer.ko
	assert_newer_is_loaded
	assert_eq "$(dmsetup table lower)" "$table"
	assert_counter middle mode eq writeback
	exec {open}<&-

	pattern -d write /dev/mapper/middle 4 256K 256K
	assert_counter middle dirty_bytes gt 0
	dd of=/dev/mapper/middle conv=notrunc,fsync count=0 status=none
	dd if="$ORIGIN" of=copy bs=1M skip=1 count=1 iflag=direct status=none
	pattern check copy 3 0 256K
	pattern check copy 4 256K 256K
}

test_a_module_that_does_not_load() {
	local upgrade=("$MLCACHE" upgrade --module) before

	make_null_blk 16M
	"$MLCACHE" attach "$ORIGIN" --name fast --size 4M --mode writeback
	before=$(settings_of fast)
	make_fs ext4 /dev/mapper/fast
	pattern -d write "$MNT/kept" 1 0 1M
	keep_busy "$MNT/busy"
	expect_logged "version magic" "Unknown symbol"

	assert_fails_with "no dm-mlcache module is installed" "$MLCACHE" upgrade
	assert_fails_with "absent.ko: No such file" "${upgrade[@]}" absent.ko
	head -c 100000 "$MLCACHE_KO" >short.ko
	assert_fails_with "short.ko is not a dm-mlcache module" "${upgrade[@]}" short.ko
	assert_fails_with "is not a dm-mlcache module" "${upgrade[@]}" \
		"$BUILD/disks/$(</proc/sys/kernel/osrelease)/dm-slowdisk.ko"
	sed 's/\(vermagic=[^ ]*\) SMP/\1 smp/' "$MLCACHE_KO" >foreign.ko
	assert_fails_with "nothing has been changed" "${upgrade[@]}" foreign.ko
	assert_counter fast writes gt 16

	# The kernel looks for symbols only once the old module has gone.
	sed 's/dm_register_target/dm_register_tArget/g' "$MLCACHE_KO" >broken.ko
	assert_fails_with "fast works, but without its cache" "${upgrade[@]}" broken.ko
	assert_eq "$(states)" uncached
	assert_fails_with "mlcache reattach" "$MLCACHE" flush fast
	"${upgrade[@]}" "$MLCACHE_KO"
	assert_eq "$(states)" ok

	make_newer_module
	install_module newer.ko
	assert_fails_with "the kernel refuses" "${upgrade[@]}" broken.ko
	assert_newer_is_loaded
	assert_eq "$(settings_of fast)" "$before"
	stop_being_busy
	pattern -d check "$MNT/kept" 1 0 1M
}

# A program that opened the device while it had no cache may have learnt that it needs no flushes.
test_a_late_cache_writes_through_under_an_unknown_user() {
	make_null_blk 16M
	"$MLCACHE" attach "$ORIGIN" --name fast --size 4M --mode writeback
	expect_logged "Unknown symbol"
	sed 's/dm_register_target/dm_register_tArget/g' "$MLCACHE_KO" >broken.ko
	assert_fails_with "fast works, but without its cache" "$MLCACHE" upgrade --module broken.ko

	exec 3</dev/mapper/fast
	assert_contains "$("$MLCACHE" upgrade --module "$MLCACHE_KO" 2>&1)" writethrough
	exec 3<&-
	assert_contains "$(settings_of fast)" "mode writethrough"
}

# assert_refused_whole MESSAGE: even the cache "fast", which could be carried over, is untouched.
assert_refused_whole() {
	assert_fails_with "$1" "$MLCACHE" upgrade --module "$MLCACHE_KO"
	assert_contains "$OUTPUT" "nothing has been changed"
	assert_counter fast writes gt 0
	dmsetup remove "${@:2}"
}

test_what_cannot_be_carried_over_is_refused() {
	expect_logged "dirty data .* is lost"
	make_null_blk 16M
	make_cache fast "$ORIGIN" 4M
	pattern -d write "$CACHED" 1 0 64K

	make_null_blk 16M
	"$MLCACHE" attach "$ORIGIN" --name other --size 4M --shard 0/2
	assert_refused_whole "other is a shard" other

	make_cache other "$ORIGIN" 4M
	dmsetup suspend other
	assert_refused_whole "other is suspended" other

	make_linear other "$ORIGIN"
	# shellcheck disable=SC2153 # make_cache has set it
	dmsetup load other --table "$TABLE"
	assert_refused_whole "something besides the caches holds the module" other

	make_cache other "$ORIGIN" 4M mode writeback
	make_linear above "$CACHED"
	find_sysfs above
	echo "write through" >"$SYSFS/queue/write_cache"
	assert_refused_whole "/dev/mapper/above sends no flushes" above other

	make_flakey disk "$ORIGIN"
	make_cache other "$DEV" 4M mode writeback writeback_idle_ms 0
	pattern -d write "$CACHED" 1 0 64K
	set_flakey disk dead
	assert_refused_whole "did not take all dirty data" other

	make_scsi_disks 1 16 dif=1 dix=1
	make_cache other /dev/sda 4M
	assert_refused_whole "offers integrity metadata" other
}

test_the_recipe_for_removal() {
	make_null_blk 32M
	make_linear lv "$ORIGIN"
	make_fs ext4 /dev/mapper/lv
	"$MLCACHE" attach /dev/mapper/lv --in-place --size 4M --mode writeback
	pattern -d write "$MNT/file" 1 0 1M
	make_null_blk 16M
	"$MLCACHE" attach "$ORIGIN" --name fast --size 4M
	install_module "$MLCACHE_KO"

	run_recipe upgrade.md Removing
	[[ ! -d /sys/module/dm_mlcache ]] || fail "the module is still loaded"
	assert_eq "$(dmsetup info -c --noheadings -o name)" lv "the devices"
	pattern -d check "$MNT/file" 1 0 1M
}

# This is version 1 of the record, as a run that was killed leaves it.
test_a_stored_record_of_a_cache_on_top() {
	make_null_blk 16M
	make_linear fast "$ORIGIN" 2048
	find_sysfs fast
	mkdir -p /run/mlcache
	printf '%s\n' "mlcache on top 1" "cache_size 4M" "policy lru" >"/run/mlcache/$(<"$SYSFS/diskseq")"
	assert_eq "$(states)" uncached
	"$MLCACHE" reattach fast
	assert_contains "$(dmsetup table fast)" "mlcache $(<"/sys/block/${ORIGIN##*/}/dev") 2048 8192 "
	assert_counter fast policy eq lru
}
