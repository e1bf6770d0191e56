# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# LVM in a guest that was started --with lvm2. It needs tests/vm/recipes.sh.

# Two disks, and an LVM that needs no udev.
set_up_lvm() {
	command -v lvm >/dev/null || skip "needs lvm2"
	modprobe -a dm-snapshot dm-mirror
	make_scsi_disks 2 96
	export LVM_SYSTEM_DIR=$WORK
	cat >lvm.conf <<-END
		activation { udev_sync = 0 udev_rules = 0 monitoring = 0 polling_interval = 1 }
		backup { backup = 0 archive = 0 }
		devices { obtain_device_list_from_udev = 0 hints = "none" }
		global { use_lvmpolld = 0 }
	END
	defer busybox rm -rf /dev/vg
}

make_volume() {
	set_up_lvm
	lvm vgcreate -q vg /dev/sda /dev/sdb
	lvm lvcreate -qy -n data -L 32M vg /dev/sda
	make_fs ext4 /dev/vg/data
}
