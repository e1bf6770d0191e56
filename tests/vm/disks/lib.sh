# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# Slow disks for the guest, on which a wasted read costs what it would on a real
# one. It needs tests/vm/lib.sh. target.c explains the numbers.

declare -gA DISK_MODELS=(
	[hdd]="hdd 150 4700 13500"
	[volume]="volume 125 3000 1000"
)

# make_disk hdd|volume|MODEL [ATTRIBUTE=VALUE...]: 16 GiB over a new null_blk, which takes the
# attributes. MODEL is such as "volume 500 16000 300". Sets $DEV and $ORIGIN.
make_disk() {
	local release

	if [[ ! -d /sys/module/dm_slowdisk ]]; then
		read -r release </proc/sys/kernel/osrelease
		busybox insmod "$BUILD/disks/$release/dm-slowdisk.ko"
	fi
	# null_blk spends as long on a small sector as on a large one.
	make_null_blk 16G blocksize=4096 "${@:2}"
	measure "$DEV"
	make_dm "slow-${DEV##*/}" "0 $SECTORS slowdisk $DEV ${DISK_MODELS[$1]-$1}"
	find_sysfs "$DEV"
	DEV=/dev/${SYSFS##*/} ORIGIN=$DEV
}
