# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# timeout: 3600
#
# A cached root on a plain disk: however it is named, and whenever it appears.

# cache_root DEVICE [NAME]
cache_root() {
	echo "${2:-root} $1 10% mode=writeback,initramfs" >root/etc/mlcachetab
}

test_every_form_of_root() {
	local form

	make_root deb
	cache_root "UUID=$ROOT_UUID"
	make_initramfs
	make_root_disk
	for form in fe02 /dev/mapper/root /dev/vda2 PARTLABEL=system 254:2 \
		/dev/disk/by-id/virtio-root-part2 "PARTUUID=$ROOT_PARTUUID" "UUID=$ROOT_UUID" LABEL=root; do
		boot_directly "root_is root" "root=$form $NO_SYSTEMD"
	done
}

# plug_in_later: has QEMU's monitor add the disk once the initramfs is waiting for it.
plug_in_later() {
	wait_until 300 grep -qs 'Waiting for' "$LOGS/1.console"
	sleep 3
	echo device_add virtio-blk-pci,drive=root >monitor.in
}

test_late_disk() {
	make_root deb
	cache_root LABEL=root
	make_initramfs
	make_root_disk
	DISKS=("${DISKS[@]:0:2}")
	mkfifo monitor.{in,out}
	plug_in_later &
	boot_directly "root_is root" "root=LABEL=root rootwait $NO_SYSTEMD" -monitor pipe:monitor
}

whole_disk_is_cached() {
	root_is disk2 ok disk
}

test_whole_disk() {
	make_root deb
	make_grub_skip_systemd
	cache_root /dev/disk/by-id/virtio-root disk
	make_initramfs
	make_root_disk
	boot_directly "then_get_grub whole_disk_is_cached /dev/vda" \
		"root=PARTUUID=$ROOT_PARTUUID $NO_SYSTEMD"
	boot_through_grub whole_disk_is_cached
}

dracut_has_cached_the_root() {
	root_is root
	assert_column root mode writeback
}

rpms_are_removed() {
	dracut_has_cached_the_root
	assert_no_unit_failed
	rpm -e mlcache
	[[ ! -e /usr/sbin/mlcache && -e /usr/lib/udev/rules.d/66-mlcache-stand-ins.rules ]]
}

test_dracut_and_rpms() {
	make_root rpm
	cache_root "UUID=$ROOT_UUID"
	in_root dracut --quiet --no-hostonly --zstd --nostrip --drivers "virtio_pci virtio_blk ext4" \
		--add-drivers crc32c_generic --omit "lvm mdraid multipath crypt" "$INITRAMFS" "$RELEASE"
	make_root_disk
	boot_directly "then_get_grub dracut_has_cached_the_root /dev/vda" \
		"root=PARTUUID=$ROOT_PARTUUID $NO_SYSTEMD"
	boot_directly "root_is root" "root=/dev/mapper/root $NO_SYSTEMD"
	boot_through_grub rpms_are_removed
}
