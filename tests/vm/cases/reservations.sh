# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 1536 --disk 320M
#
# A disk that is fenced changes hands, so no reservation may be made through a cache.

TARGET=/sys/kernel/config/target
STORE=$TARGET/core/iblock_0/shared

# add_initiator NUMBER: a path of its own to the store. Sets $DEV.
add_initiator() {
	local port=$TARGET/loopback/naa.500140500000000$1/tpgt_1 address disk

	busybox mkdir -p "$port/lun/lun_0"
	defer busybox rmdir "$port/lun/lun_0" "$port" "${port%/*}"
	echo "naa.500140500000001$1" >"$port/nexus"
	busybox ln -s "$STORE" "$port/lun/lun_0/shared"
	defer busybox rm "$port/lun/lun_0/shared"

	read -r address <"$port/address"
	wait_until 60 compgen -G "/sys/class/scsi_disk/$address:0/device/block/*/size" >/dev/null
	disk=("/sys/class/scsi_disk/$address:0/device/block/"*)
	DEV=/dev/${disk[0]##*/}
	wait_until 60 stamp "$DEV" read 0 4K
}

test_reservations_are_refused_and_leave_no_key() {
	local rival verb device

	expect_logged "db_root: cannot open" "MODE SENSE: unimplemented"
	modprobe -a sd_mod target_core_iblock
	# The target saves each key there.
	busybox mkdir pr
	echo "$WORK" >"$TARGET/dbroot"
	modprobe tcm_loop
	make_null_blk 8M
	busybox mkdir -p "$STORE"
	defer busybox rmdir "$STORE" "${STORE%/*}"
	echo "udev_path=$ORIGIN" >"$STORE/control"
	echo 1 >"$STORE/enable"
	add_initiator 1
	rival=$DEV
	add_initiator 2
	make_cache c "$DEV" 4M
	defer dmsetup remove up c
	make_linear up "$CACHED"
	stamp "$CACHED" write 0 64K 1

	for device in "$CACHED" "$DEV"; do
		for verb in register reserve preempt release clear; do
			assert_fails reserve "$device" "$verb" 1 2
			assert_matches "$OUTPUT" "not supported|Inappropriate ioctl"
		done
	done
	assert_contains "$(<"$STORE/pr/res_pr_registered_i_pts")" None

	# The disk itself does take them.
	reserve "$rival" register 2
	reserve "$rival" reserve 2
	assert_contains "$(<"$STORE/pr/res_holder")" naa.5001405000000011
	reserve "$rival" clear 2
}
