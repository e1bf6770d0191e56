# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# timeout: 3600
#
# A machine that follows docs/how-to/boot.md, from the first cache to the removal of the packages.

FOLDERS=(/opt /home /data /mnt /srv /root)

follow_recipe() {
	run_recipe boot.md "$1"
}

make_volumes() {
	vgcreate vg /dev/disk/by-id/virtio-lvm
	lvcreate -n home -L 16M vg
	mkfs.ext4 -q /dev/vg/home
	echo '/dev/vg/home /home ext4 defaults 0 2' >>/etc/fstab

	echo word >/etc/secret.key
	cryptsetup luksFormat -q --label locked --pbkdf pbkdf2 --pbkdf-force-iterations 1000 \
		/dev/disk/by-id/virtio-luks /etc/secret.key
	cryptsetup open --key-file /etc/secret.key /dev/disk/by-id/virtio-luks secret
	mkfs.ext4 -q /dev/mapper/secret
}

set_up_caches() {
	local heading

	# Nothing loads the module but device-mapper itself.
	dmsetup create first --table "0 $(blockdev --getsz /dev/vdb) mlcache /dev/vdb 0 16M"
	dmsetup remove first
	make_volumes

	# Only a flush or the shutdown can write dirty data out.
	cat >>/etc/mlcachetab <<-'END'
		broken /dev/vdb 16M mode=writebak
		my-data LABEL=my\040data 32M mode=writeback,writeback_interval_ms=0,writeback_idle_ms=0
	END
	# Left to itself, ext4 flushes as it commits and as it zeroes inode tables.
	echo /dev/mapper/my-data /data ext4 \
		commit=600,noinit_itable,x-systemd.requires=mlcache-my-data.service 0 2 >>/etc/fstab
	mkdir /data
	for heading in "A data disk" "A disk with partitions" "A logical volume" LUKS \
		"The root file system"; do
		follow_recipe "$heading"
	done
}

assert_all_mounted() {
	assert_mounted / root
	assert_mounted /data my-data
	assert_mounted /srv data
	assert_mounted /opt private
	assert_mounted /mnt disk1
}

assert_all_cached() {
	assert_all_mounted
	assert_eq "$(mlcache list -n -o state | xargs)" "ok ok ok ok ok ok" "the states"
	assert_column root mode writeback
	assert_column my-data mode writeback
	assert_column private origin /dev/mapper/secret
}

udev_puts_the_cache_back() {
	mlcache set vg-home --policy lru
	lvextend -L 24M vg/home
	wait_until 300 is vg-home state ok
	assert_column vg-home size $((24 << 20))
	assert_column vg-home policy lru

	lvcreate -s -n snap -L 8M vg/home
	assert_column vg-home state out
	lvremove -y vg/snap
	wait_until 300 is vg-home state ok
}

leave_dirty_data() {
	local folder

	mlcache set root writeback_interval_ms=0 writeback_idle_ms=0
	dd if=/dev/urandom of=/run/original bs=1M count=4
	md5sum </run/original >sum
	for folder in "${FOLDERS[@]}"; do
		cp /run/original "$folder/buffered"
		dd if=/run/original of="$folder/direct" bs=256K oflag=direct
	done
	assert_gt "$(mlcache list -nb -o dirty my-data)" 0 "my-data's dirty bytes"
	assert_gt "$(mlcache list -nb -o dirty root)" 0 "the root's dirty bytes"
}

assert_data_is_whole() {
	local folder

	for folder in "${FOLDERS[@]}"; do
		md5sum <"$folder/buffered" | cmp - sum
		md5sum <"$folder/direct" | cmp - sum
	done
}

# As on Debian's cloud images, the menu names the root by its partition.
update_grub_with_partuuid() {
	printf '%s\n' GRUB_DISABLE_LINUX_{UUID=true,PARTUUID=false} >>/etc/default/grub
	update_boot_loader /dev/vda
	grep root=PARTUUID= /boot/grub/grub.cfg
}

use_caches() {
	assert_all_cached
	assert_no_unit_failed
	assert_contains "$(dmesg)" "/etc/mlcachetab:5: unknown mode 'writebak'"
	assert_eq "$(realpath '/dev/disk/by-label/my\x20data')" "$(realpath /dev/mapper/my-data)"
	systemctl is-active 'mlcache-vg\x2dhome.service'
	systemctl is-active mlcache-vg-home.service

	udev_puts_the_cache_back
	update_grub_with_partuuid
	leave_dirty_data
}

is_warm() {
	(($(mlcache list -nb -o used "$1") >= 4 << 20))
}

# The last boot unmounted and then detached, and so does stopping the service.
services_stop_in_order() {
	journalctl -b -1 -o cat | grep -E '^(Unmounted .*/data|Stopp.* RAM cache my-data)' | tee order
	[[ $(head -n 1 order) == Unmounted* && $(tail -n 1 order) == Stopped* ]]

	# shellcheck disable=SC2016 # the helper's own argument
	printf '%s\n' '#!/bin/sh' 'sleep 10' 'exec umount -i "$1"' >/sbin/umount.ext4
	chmod +x /sbin/umount.ext4
	systemctl stop mlcache-my-data.service
	assert_fails findmnt /data
	[[ ! -e /dev/mapper/my-data ]]
	systemctl stop mlcache-disk.service
	assert_fails findmnt /mnt
	[[ ! -e /dev/mapper/disk1 && ! -e /dev/mapper/disk ]]
	rm /sbin/umount.ext4

	systemctl stop mlcache-vg-home.service
	findmnt /home
	assert_contains "$(dmsetup table vg-home)" linear
}

edit_and_reload() {
	sed -i /^broken/d /etc/mlcachetab
	follow_recipe "Changing a line"
	assert_column data mode writethrough

	sed -i '/^data /s/writethrough/writearound/' /etc/mlcachetab
	systemctl reload mlcache-data
	assert_column data mode writearound
}

# As after a kernel update for which the module did not build.
lose_the_module() {
	mv /lib/modules/*/updates/dkms/dm-mlcache.ko .
	depmod
}

come_back_warm() {
	assert_all_cached
	wait_until 300 is_warm my-data
	assert_data_is_whole
	edit_and_reload
	services_stop_in_order
	lose_the_module
}

# The installed module gets another checksum of its sources, as that of a newer package has.
upgrade_is_pending() {
	local loaded output

	output=$(dpkg -i mlcache_*.deb 2>&1)
	[[ $output != *"mlcache upgrade"* ]] || fail "an upgrade is pending already: $output"
	loaded=$(</sys/module/dm_mlcache/srcversion)
	sed -i "s/srcversion=$loaded/srcversion=${loaded//?/0}/" /lib/modules/*/updates/dkms/dm-mlcache.ko
	output=$(dpkg -i mlcache_*.deb 2>&1)
	assert_contains "$output" "mlcache upgrade"
}

upgrade_under_a_busy_root() {
	local writer

	while dd if=/usr/bin/bash of=/root/busy conv=fsync status=none; do
		dd if=/root/busy iflag=direct bs=64K status=none | cmp - /usr/bin/bash
	done &
	writer=$!
	run_recipe upgrade.md Upgrading
	kill "$writer"
	assert_matches "$(</sys/module/dm_mlcache/srcversion)" '^0+$'
	assert_all_cached
	assert_data_is_whole
}

work_uncached() {
	assert_all_mounted
	assert_eq "$(mlcache list -n -o state | xargs)" "$(echo uncached{,,,,})" "the states"
	assert_contains "$(dmesg)" "/dev/mapper/root works, but uncached"
	update_grub_with_partuuid

	mv dm-mlcache.ko "/lib/modules/$(uname -r)/updates/dkms"
	depmod
	follow_recipe "When a cache cannot start"
	assert_all_cached
	assert_data_is_whole

	upgrade_is_pending
	upgrade_under_a_busy_root
	run_recipe install.md Removing
	[[ ! $(dkms status) && ! -e /usr/sbin/mlcache ]]
	udevadm trigger --settle --subsystem-match block
	assert_eq "$(stat -Lc %t /dev/mapper/{data,disk1} | uniq)" "$(stat -Lc %t /dev/vg/home)" \
		"the driver behind the names of the live caches"
	echo late >/srv/last
}

boot_without_the_packages() {
	assert_eq "$(findmnt -no SOURCE /)" /dev/vda2
	assert_no_unit_failed
	assert_data_is_whole
	assert_eq "$(</srv/last)" late
}

# The guest's update-initramfs does nothing, so this does it for the guest.
update_initramfs() {
	make_initramfs
	printf '%s\n' "cd /boot" "rm ${INITRAMFS##*/}" "write root$INITRAMFS ${INITRAMFS##*/}" |
		debugfs -w -f - "root.img?offset=$ROOT_START"
}

make_data_disks() {
	mkfs.ext4 -q -L 'my data' data.img 64M
	mkfs.ext4 -q -L data srv.img 32M
	truncate -s 64M {lvm,luks}.img
	truncate -s 33M archive.img
	echo 2048 | sfdisk -q archive.img
	mkfs.ext4 -qF -E offset=$((1 << 20)) archive.img 32M
	add_disk data srv lvm luks archive
}

test_life_of_a_machine() {
	make_root deb
	echo "PARTUUID=$ROOT_PARTUUID / ext4 commit=600,noinit_itable 0 1" >root/etc/fstab
	make_initramfs
	make_root_disk
	make_data_disks
	boot_directly set_up_caches "root=LABEL=root rw $NO_SYSTEMD"

	debugfs -R 'cat /etc/mlcachetab' "root.img?offset=$ROOT_START" >root/etc/mlcachetab
	update_initramfs
	boot_directly use_caches root=LABEL=root
	boot_through_grub come_back_warm

	rm root/lib/modules/*/updates/dkms/dm-mlcache.ko
	depmod -b root "$RELEASE"
	update_initramfs &>output
	assert_contains "$(<output)" "will boot uncached"
	boot_through_grub work_uncached

	in_root dpkg --purge mlcache
	update_initramfs
	boot_through_grub boot_without_the_packages
	e2fsck -fn data.img
	e2fsck -fn "root.img?offset=$ROOT_START"
}
