# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Runs programs/stress.c on /dev/vda, which takes discards and write-zeroes.

# prepare_stress raw|ext4|xfs
prepare_stress() {
	STRESS_TYPE=$1
	make_cache c /dev/vda 4M mode writeback
	load_codecs c zstd lz4
	# Recent kernels read 8 MiB around each page fault on a disk that rotates, as virtio's
	# claims to. That is more than the cgroup below has room for, so it would only thrash.
	blockdev --setra 256 "$CACHED"
	STRESS_TARGET=$CACHED
	if [[ $1 != raw ]]; then
		make_fs "$1" "$CACHED"
		busybox mount -o remount,discard "$MNT"
		STRESS_TARGET=$MNT/file
	fi

	# The program's own 20 MiB leave room for half of the target. memory.high cannot kill.
	make_cgroup stress max
	echo 26M >/sys/fs/cgroup/stress/memory.high
}

# run_stress [-f] SEED STEPS
run_stress() {
	in_cgroup stress stress "$@" c /dev/vda "$STRESS_TARGET" "$WORK/model"
	assert_counter c io_errors eq 0
	assert_counter c expand_errors eq 0

	if [[ $STRESS_TYPE == raw ]]; then
		cmp -n 12M model /dev/vda
		return
	fi
	busybox umount "$MNT"
	dmsetup remove c
	check_fs "$STRESS_TYPE" /dev/vda
	mount_fs "$STRESS_TYPE" /dev/vda ro
	cmp model "$MNT/file"
}
