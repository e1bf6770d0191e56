# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# Slow disks for the guest, on which a wasted read costs what it would on a real
# one. It needs tests/vm/lib.sh. target.c explains the numbers.

declare -gA DISK_MODELS=(
	[hdd]="hdd 150 4700 13500"
	[volume]="volume 125 3000 1000"
)

# slow_down DEVICE hdd|volume|MODEL: MODEL is such as "volume 500 16000 300". Sets $DEV and $ORIGIN.
slow_down() {
	local release

	if [[ ! -d /sys/module/dm_slowdisk ]]; then
		read -r release </proc/sys/kernel/osrelease
		busybox insmod "$BUILD/disks/$release/dm-slowdisk.ko"
	fi
	measure "$1"
	make_dm "slow-${1##*/}" "0 $SECTORS slowdisk $1 ${DISK_MODELS[$2]-$2}"
	find_sysfs "$DEV"
	DEV=/dev/${SYSFS##*/} ORIGIN=$DEV
}

# make_disk MODEL [ATTRIBUTE=VALUE...]: 16 GiB over a new null_blk, which takes the attributes.
make_disk() {
	# null_blk spends as long on a small sector as on a large one.
	make_null_blk 16G blocksize=4096 "${@:2}"
	slow_down "$DEV" "$1"
}
