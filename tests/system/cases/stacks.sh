# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# timeout: 3600
#
# A cached root that holds /boot, on MD, multipath and LVM. Each has GRUB installed while it is
# cached, and then boots through that.

ARRAY_UUID=01234567:01234567:01234567:01234567

# fill_from_plain_disk STAGE: the stage makes a device, and copies the root to it. In this boot the
# origin of the root's cache does not exist yet, which must cost no more than a wait.
fill_from_plain_disk() {
	local disks=("${DISKS[@]}")

	make_file_system plain.img
	add_disk plain
	boot_directly "$1" "root=/dev/disk/by-id/virtio-plain ro $NO_SYSTEMD"
	DISKS=("${disks[@]}")
}

copy_root_to() {
	dd if=/dev/disk/by-id/virtio-plain of="$1" bs=4M iflag=direct oflag=direct conv=sparse
}

link_leads_to_the_cache() {
	root_is root
	assert_eq "$(realpath /dev/disk/by-label/root)" "$(realpath /dev/mapper/root)" "the link"
}

services_agree() {
	link_leads_to_the_cache
	assert_no_unit_failed
}

make_array() {
	mdadm --create /dev/md0 --run --assume-clean --level 1 --metadata 1.2 --bitmap none \
		--uuid "$ARRAY_UUID" --raid-devices 2 /dev/vd{a,b}2
	copy_root_to /dev/md0
	mdadm --stop /dev/md0
}

test_md() {
	make_root deb mdadm
	echo "ARRAY /dev/md0 UUID=$ARRAY_UUID" >root/etc/mdadm/mdadm.conf
	echo "MAILADDR root" >>root/etc/mdadm/mdadm.conf
	echo "root /dev/md0 10% mode=writeback,initramfs" >root/etc/mlcachetab
	make_initramfs
	make_partitioned_disk left
	make_partitioned_disk right
	add_disk left right
	fill_from_plain_disk make_array

	boot_directly "then_get_grub link_leads_to_the_cache /dev/vda" "root=UUID=$ROOT_UUID $NO_SYSTEMD"
	boot_through_grub services_agree

	# The initramfs starts a degraded array only after a wait.
	DISKS=()
	add_disk right
	boot_directly "root_is root" "root=UUID=$ROOT_UUID $NO_SYSTEMD"
}

cached_on_multipath() {
	link_leads_to_the_cache
	assert_column root origin /dev/mapper/mpatha-part2
}

test_multipath() {
	local path

	make_root deb multipath
	make_grub_skip_systemd
	printf '%s\n' 'defaults {' 'user_friendly_names yes' 'find_multipaths greedy' '}' >root/etc/multipath.conf
	printf '%s\n' virtio_scsi sd_mod >>root/etc/initramfs-tools/modules
	echo "root UUID=$ROOT_UUID 10% mode=writeback,initramfs" >root/etc/mlcachetab
	make_initramfs
	make_root_disk
	DISKS=(-device virtio-scsi-pci)
	for path in left right; do
		DISKS+=(-drive "file=root.img,format=raw,if=none,id=$path,cache=unsafe,file.locking=off"
			-device "scsi-hd,drive=$path,serial=root,wwn=0x5000c50015ea71ac")
	done

	boot_directly "then_get_grub cached_on_multipath /dev/mapper/mpatha" \
		"root=UUID=$ROOT_UUID $NO_SYSTEMD"
	boot_through_grub cached_on_multipath
}

make_volume() {
	local lvm=(--config 'activation { udev_sync = 0 udev_rules = 0 } backup { backup = 0 archive = 0 }')

	vgcreate "${lvm[@]}" vg /dev/vda2
	lvcreate "${lvm[@]}" -n root -l 100%FREE vg
	copy_root_to /dev/vg/root
}

cached_in_place() {
	root_is vg-root
}

test_lvm() {
	make_root deb lvm2
	make_grub_skip_systemd
	echo "vg-root /dev/vg/root 10% in-place,initramfs" >root/etc/mlcachetab
	make_initramfs
	make_partitioned_disk volumes
	add_disk volumes
	fill_from_plain_disk make_volume

	boot_directly "then_get_grub cached_in_place /dev/vda" "root=/dev/mapper/vg-root $NO_SYSTEMD"
	boot_through_grub cached_in_place
}
