# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --with lvm2 --with cryptsetup-bin --with mdadm
# timeout: 600
#
# Origins that hold partitions, LUKS or btrfs, or are an array.

# shellcheck source=tests/vm/recipes.sh
. "$TOP/tests/vm/recipes.sh"

test_partitions() {
	make_scsi_disks 2 32
	printf '%s\n' ,8M ,,E ,4M | sfdisk -q /dev/sda
	wait_until 20 test -b /dev/sda5
	mkfs.ext4 -q /dev/sda1
	pattern -d write /dev/sda5 5 0 4M

	run_recipe stacks.md "A disk with partitions"
	assert_eq "$(echo /dev/mapper/disk*)" "$(echo /dev/mapper/disk{,1,2,5})"
	pattern -d check /dev/mapper/disk5 5 0 4M
	assert_counter disk read_misses gt 0
	assert_fails_with "disk1 is mounted on /mnt" "$MLCACHE" detach disk
	[[ -b /dev/mapper/disk5 ]] || fail "a refused detach took a partition away"
	busybox umount /mnt
	"$MLCACHE" detach disk
	assert_eq "$(dmsetup ls)" "No devices found"

	make_linear disk0p5 /dev/sdb
	assert_fails_with "already a device called 'disk0p5'" \
		"$MLCACHE" attach /dev/sda --size 4M --name disk0
	assert_eq "$(echo /dev/mapper/disk*)" /dev/mapper/disk0p5
}

test_luks() {
	command -v cryptsetup >/dev/null || skip "needs cryptsetup"
	make_scsi_disks 1 64
	modprobe -a dm-crypt xts aes_generic algif_skcipher || true
	cryptsetup luksFormat -q --pbkdf pbkdf2 --pbkdf-force-iterations 1000 /dev/sda <<<word
	OUTPUT=$("$MLCACHE" attach /dev/sda --size 4M --name below 2>&1)
	assert_contains "$OUTPUT" "cache the opened device"
	cryptsetup open /dev/mapper/below secret <<<word
	mkfs.ext4 -qb 4096 /dev/mapper/secret
	cryptsetup close secret
	"$MLCACHE" detach below

	run_recipe stacks.md LUKS <<<word
	pattern -d write /mnt/file 1 0 4M
	make_cgroup small 2M
	in_cgroup small pattern -b 4K check /mnt/file 1 0 4M
	assert_counter fast demotions gt 0
	assert_counter fast exclusive_active eq demote
}

# RAID 5 has to read its members for part of a stripe, but not for a whole one.
test_md_raid() {
	local members=(/dev/sd{a,b,c}) before after

	command -v mdadm >/dev/null || skip "needs mdadm"
	expect_logged "async del_gendisk mode" "Disk failure on" "Operation continuing on"
	make_scsi_disks 3 32
	modprobe raid456
	MDADM_NO_UDEV=1 mdadm --create /dev/md0 -q --level 5 --chunk 64 --bitmap none \
		--assume-clean --raid-devices 3 "${members[@]}"
	defer mdadm --stop /dev/md0
	defer "$MLCACHE" detach --all
	assert_fails_with md0 "$MLCACHE" attach /dev/sda --size 4M

	run_recipe stacks.md "MD RAID"
	"$MLCACHE" set fast writeback_idle_ms=0 writeback_interval_ms=0
	disk_stat /dev/sda read_bytes before
	stamp /dev/mapper/fast by 4K shuffled write 0 2M 1 flush
	disk_stat /dev/sda read_bytes after
	assert_eq $((after - before)) 0 "bytes read from a member"

	# The parity has to be right too.
	"$MLCACHE" detach fast
	mdadm -q /dev/md0 --fail /dev/sdb
	stamp /dev/md0 check 0 2M 1
}

# 16 MiB over 256 MiB. A request of 1 MiB holds four pieces; one of 512 KiB could hold only two.
test_a_thin_hot_set_comes_back_in_the_largest_requests() {
	local before after

	make_scsi_disks 1 256
	echo 1024 >/sys/block/sda/queue/max_sectors_kb
	"$MLCACHE" attach /dev/sda --size 24M --name fast --prefetch off
	stamp /dev/mapper/fast by 16K every 256K shuffled read 0 256M
	"$MLCACHE" save fast saved
	"$MLCACHE" detach fast

	"$MLCACHE" attach /dev/sda --size 24M --name fast
	disk_stat /dev/sda reads before
	"$MLCACHE" warm fast saved
	disk_stat /dev/sda reads after
	echo "$((after - before)) requests"
	assert_le $((after - before)) 400 "requests to the origin"

	"$MLCACHE" set fast --prefetch off
	message fast reset_stats
	stamp /dev/mapper/fast by 16K every 256K shuffled read 0 256M
	assert_counter fast read_hits ge $((4096 * 95 / 100))
}

test_btrfs_on_two_disks() {
	make_scsi_disks 2 128
	modprobe btrfs
	mkfs.btrfs -qf -d raid1 -m raid1 /dev/sda /dev/sdb
	"$MLCACHE" attach /dev/sda --size 4M --name left 2>said
	assert_contains "$(<said)" "-o device="
	"$MLCACHE" attach /dev/sdb --size 4M --name right
	mount_fs btrfs /dev/mapper/left
	echo hello >"$MNT/file"
	busybox umount "$MNT"

	"$MLCACHE" detach --all
	mount_fs btrfs /dev/sda
	busybox umount "$MNT"

	# The worst case: the origins are scanned last.
	# shellcheck disable=SC2317 # the recipe calls it
	mount() {
		btrfs device scan /dev/sda /dev/sdb || true
		command mount "$@"
	}
	run_recipe stacks.md btrfs
	assert_eq "$(</mnt/file)" hello
}
