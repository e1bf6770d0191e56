# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# mlcachetab's caches when something is amiss at boot. tests/system has the boots themselves.

assert_state() {
	assert_eq "$("$MLCACHE" list -n -o state "$1")" "$2" "the state of $1"
}

test_device_appears_without_the_module_and_gets_its_cache_later() {
	make_null_blk 32M
	echo "data $ORIGIN 8M mode=writeback" >tab
	rmmod dm_mlcache
	assert_fails_with "/dev/mapper/data works, but uncached" "$MLCACHE" start --file tab
	assert_contains "$OUTPUT" "module is not loaded"
	assert_eq "$("$MLCACHE" list -n -o origin,state | xargs)" "$ORIGIN uncached"
	assert_contains "$("$MLCACHE" metrics)" 'mlcache_state{name="data",state="uncached"} 1'
	assert_fails_with "'mlcache start data' gives it" "$MLCACHE" reattach data

	make_fs ext4 /dev/mapper/data
	pattern -d write "$MNT/before" 1 0 1M
	"$MLCACHE" start --file tab --allow-uncached
	assert_state data uncached

	insmod "$MLCACHE_KO"
	"$MLCACHE" start --file tab
	assert_state data ok
	assert_counter data mode eq writeback
	pattern -d check "$MNT/before" 1 0 1M
	assert_counter data used_bytes ge $((1 << 20))
}

test_bad_settings_cost_only_the_cache() {
	make_null_blk 16M
	printf '%s\n' "typo $ORIGIN 8M mode=writebak" "vast $ORIGIN 7T" "share $ORIGIN 7T shard=0/2" >tab
	assert_fails_with "unknown mode" "$MLCACHE" start --file tab typo
	assert_state typo uncached
	assert_fails_with "a cache itself" "$MLCACHE" attach /dev/mapper/typo --size 4M
	"$MLCACHE" detach typo

	"$MLCACHE" start --file tab --allow-uncached vast
	assert_state vast uncached
	"$MLCACHE" stop --cold --file tab

	assert_fails "$MLCACHE" start --file tab --allow-uncached share
	assert_eq "$(dmsetup ls)" "No devices found"
}

test_root_is_led_through_the_cache_of_its_disk() {
	truncate -s 16M disk
	printf '%s\n' ,4M , | sfdisk -q disk
	make_loop disk --partscan
	: >tab
	assert_eq "$("$MLCACHE" start --file tab --root "${DEV}p2")" ""

	echo "root ${DEV}p2 4M initramfs" >tab
	assert_eq "$("$MLCACHE" start --file tab --initramfs --root "${DEV}p2")" /dev/mapper/root
	assert_eq "$("$MLCACHE" start --file tab --initramfs --root "${DEV}p1")" ""
	"$MLCACHE" detach root

	echo "disk $DEV 4M initramfs" >tab
	assert_eq "$("$MLCACHE" start --file tab --initramfs --root "${DEV}p2")" /dev/mapper/disk2
	"$MLCACHE" detach disk
}

test_tag_of_a_path_leads_to_its_multipath_device() {
	make_null_blk 16M
	mkfs.ext4 -qF -L shared "$ORIGIN"
	dmsetup create mpatha --uuid mpath-1 --table "0 32768 linear $ORIGIN 0"
	busybox mkdir -p /dev/disk/by-label
	defer busybox rm -r /dev/disk
	busybox ln -s "$ORIGIN" /dev/disk/by-label/shared
	"$MLCACHE" attach LABEL=shared --name fast --size 4M
	assert_eq "$("$MLCACHE" list -n -o origin fast)" /dev/mapper/mpatha
}

# mount_boot TYPE OPTIONS: /boot, with GRUB's folder, on the cache of the file "tab".
mount_boot() {
	echo "boot $ORIGIN 4M initramfs" >tab
	"$MLCACHE" start --file tab
	make_fs "$1" /dev/mapper/boot
	busybox mkdir -p "$MNT/below/grub/i386-pc"
	: >"$MNT/below/grub/i386-pc/core.img"
	busybox mount --bind "$MNT/below" /boot
	defer umount --recursive /boot
	busybox mount -o "remount,$2" "$MNT"
}

test_grub_is_shown_the_origin() {
	make_null_blk 16M
	mount_boot ext4 ro
	"$MLCACHE" start --file tab
	"$MLCACHE" start --file tab
	assert_eq "$(findmnt -no SOURCE /boot/grub)" "${ORIGIN}[/below/grub]"
	assert_eq "$(stat -c %d /boot/grub)" "$(stat -Lc %r /dev/mapper/boot)" "the folder's device"

	busybox mount -o remount,rw "$MNT"
	echo word >/boot/grub/file
	assert_eq "$(<"$MNT/below/grub/file")" word
}

test_grub_on_btrfs_keeps_the_line_out_of_the_initramfs() {
	make_null_blk 128M
	mount_boot btrfs rw
	assert_fails_with "cache the whole disk" "$MLCACHE" generate --initramfs --file tab .
	[[ ! -e mlcachetab ]]
}
