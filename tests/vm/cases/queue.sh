# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# What a device's queue offers is kept when a cache goes in or out, or the cache is refused.

# shellcheck source=tests/vm/recipes.sh
. "$TOP/tests/vm/recipes.sh"
# shellcheck source=tests/vm/disks/lib.sh
. "$TOP/tests/vm/disks/lib.sh"

# show_queue NAME: every file that the kernel has, so that a new feature shows too. A cache
# has a write cache whatever its origin has.
show_queue() {
	find_sysfs "$1"
	{ busybox grep -rs . "$SYSFS"/{queue,integrity} || true; } |
		busybox grep -Ev '/(write_cache|fua):' | busybox sort
}

# assert_queue_is_kept NAME
assert_queue_is_kept() {
	show_queue "$1" >before
	assert_contains "$(<before)" queue/read_ahead_kb
	"$MLCACHE" attach "/dev/mapper/$1" --in-place --size 4M
	show_queue "$1" | diff before -
	"$MLCACHE" detach "$1"
	show_queue "$1" | diff before -
}

test_limits_and_tuning_are_kept() {
	local setting

	make_scsi_disks 1 32 lbpu=1 lbpws=1 physblk_exp=3 opt_blks=512
	make_dm striped "0 32768 striped 2 128 /dev/sda 0 /dev/sda 16384"
	assert_queue_is_kept striped

	make_null_blk 32M discard=1 poll_queues=1
	make_linear tuned "$ORIGIN"
	find_sysfs tuned
	for setting in read_ahead_kb=16 max_sectors_kb=64 discard_max_bytes=1048576 rotational=1 \
		iostats=0 add_random=1 stable_writes=1 nomerges=2; do
		echo "${setting#*=}" >"$SYSFS/queue/${setting%=*}"
	done
	assert_queue_is_kept tuned
}

test_read_ahead_is_inherited_and_survives_growth() {
	make_null_blk 32M
	make_dm lv "0 16384 linear $ORIGIN 0"
	blockdev --setra 8192 "$DEV"
	"$MLCACHE" attach "$DEV" --size 4M --name fast
	assert_eq "$(blockdev --getra /dev/mapper/fast)" 8192 "the new cache's read-ahead"

	blockdev --setra 32 /dev/mapper/fast
	reload_dm lv "0 32768 linear $ORIGIN 0"
	"$MLCACHE" grow fast
	assert_eq "$(blockdev --getra /dev/mapper/fast)" 32 "the read-ahead after growth"
}

test_integrity_is_refused_by_name() {
	local table

	make_null_blk 32M
	make_linear lv "$ORIGIN"
	"$MLCACHE" attach /dev/mapper/lv --in-place --size 4M

	# As after a move to another disk.
	make_scsi_disks 1 320 dif=1 dix=1
	reload_dm lv "0 65536 linear /dev/sda 0"
	assert_fails_with "lv offers integrity metadata" "$MLCACHE" reattach lv
	"$MLCACHE" detach lv
	dmsetup remove lv

	make_linear lv /dev/sda
	table=$(dmsetup table lv)
	make_fs xfs /dev/mapper/lv
	pattern -d write "$MNT/file" 1 0 1M
	while [[ ! -e stop ]]; do pattern -d check "$MNT/file" 1 0 1M; done &
	assert_fails_with "lv offers integrity metadata" \
		"$MLCACHE" attach /dev/mapper/lv --in-place --size 4M
	touch stop
	wait $!
	assert_eq "$(dmsetup table lv)" "$table"
}

test_zones_are_refused_by_name() {
	make_null_blk 32M zoned=1 zone_size=4
	make_linear lv "$ORIGIN"
	assert_fails_with "lv offers zones" "$MLCACHE" attach /dev/mapper/lv --in-place --size 4M
}

test_atomic_writes_reach_the_origin_whole() {
	expect_logged "unknown parameter .atomic_wr"
	make_scsi_disks 1 32 atomic_wr=1 atomic_wr_max_length=1024
	make_linear lv /dev/sda
	find_sysfs lv
	busybox grep -qs '^[1-9]' "$SYSFS/queue/atomic_write_max_bytes" ||
		skip "this kernel's device-mapper has no atomic writes"
	assert_queue_is_kept lv

	# Under the write lie clean lines and dirty ones.
	"$MLCACHE" attach /dev/mapper/lv --in-place --size 8M --mode writeback \
		--writeback-idle-ms 0 --writeback-interval-ms 0
	dd if=/dev/mapper/lv of=/dev/null bs=512K count=1 iflag=direct status=none
	dd if=/dev/urandom of=/dev/mapper/lv bs=4K count=4 seek=3 oflag=direct status=none
	assert_counter lv dirty_bytes eq 16384
	pattern write new 2 0 512K

	echo 1 >/sys/kernel/tracing/events/scsi/scsi_dispatch_cmd_start/enable
	defer eval "echo 0 >/sys/kernel/tracing/events/scsi/scsi_dispatch_cmd_start/enable"
	: >/sys/kernel/tracing/trace
	atomicwrite new /dev/mapper/lv 0 524288
	assert_matches "$(busybox grep WRITE_ATOMIC /sys/kernel/tracing/trace)" "lba=0 txlen=1024 "
	pattern -d check /dev/mapper/lv 2 0 512K
	"$MLCACHE" detach lv
	pattern -d check /dev/sda 2 0 512K

	# A shard would have to cut such a write at the end of a chunk.
	"$MLCACHE" attach /dev/mapper/lv --size 4M --shard 0/2 --name shard
	assert_fails atomicwrite new /dev/mapper/shard 0 524288
	find_sysfs shard
	assert_eq "$(<"$SYSFS/queue/atomic_write_max_bytes")" 0
}

test_secure_erase_is_kept() {
	make_null_blk 32M discard=1
	slow_down "$ORIGIN" "volume 1000 100000 0"
	make_linear lv "$DEV"
	"$MLCACHE" attach /dev/mapper/lv --in-place --size 8M
	pattern -d write /dev/mapper/lv 1 0 2M
	blkdiscard -fs -l 1M /dev/mapper/lv
	dd if=/dev/mapper/lv bs=1M count=1 iflag=direct status=none | cmp -n 1M - /dev/zero
	pattern -d check /dev/mapper/lv 1 1M 1M
}
