# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# timeout: 900
#
# One guest records workloads through a write-back cache, with dm-log-writes as
# its origin. The host then makes the disk that each cut would have left, which
# lacks unflushed writes, and checks it without the cache.
#
# POWER_CUTS is the number of cuts on each kernel, and POWER_SEED picks others.

STEPS=60
CUTS_PER_GUEST=20 # each is a disk, and the PCI bus has 32 slots
LETTERS=({a..z})

fs_of() {
	FS=${1/sqlite/ext4} PROGRAM=files
	[[ $1 != sqlite ]] || PROGRAM=sqlite
}

make_blank() {
	fs_of "$1"
	truncate -s 300M "$1.blank" "$1.log"
	case $FS in
	ext4) mkfs.ext4 -qF -b 4096 -E lazy_itable_init=0,lazy_journal_init=0 "$1.blank" 32M ;;
	*) "mkfs.$FS" -qf "$1.blank" >/dev/null ;;
	esac
	fallocate --dig-holes "$1.blank"
	cp "$1.blank" "$1.disk"
}

# In the guest: record_in_guest SEED WRITE_CACHE WORKLOAD...
record_in_guest() {
	local workload disk log used=0

	for workload in "${@:3}"; do
		disk=/dev/vd${LETTERS[used++]} log=/dev/vd${LETTERS[used++]}
		fs_of "$workload"
		measure "$disk"
		make_dm log "0 $SECTORS log-writes $disk $log"
		# Small, so that lines also go out because too many are dirty.
		make_cache c "$DEV" 256K mode writeback
		load_codecs c lz4
		make_linear up "$CACHED"
		find_sysfs up
		echo "$2" >"$SYSFS/queue/write_cache"
		mount_fs "$FS" "$DEV"
		synced run "$PROGRAM" "$MNT" "$1" "$STEPS" log
		assert_counter c writeback_bytes gt 1000000
		assert_counter c compressions gt 0
		busybox umount "$MNT"
		dmsetup remove up c log
	done
}

# record WRITE_CACHE WORKLOAD...
record() {
	local workload disks=()

	SEED=$(cksum <<<"${POWER_SEED-} $KERNEL") SEED=${SEED%% *}
	for workload in "${@:2}"; do
		make_blank "$workload"
		disks+=(--disk "$workload.disk" --disk "$workload.log")
	done
	guest "${disks[@]}" -- record_in_guest "$SEED" "$@"
}

# cut_power WORKLOAD NUMBER: makes the image NUMBER.cut, and sets $SYNCED to the steps it must hold.
cut_power() {
	cp "$1.blank" "$2.cut"
	SYNCED=$("$BUILD/programs/cutlog" "$1.log" "$2.cut" $((SEED + $2)))
	echo "cut $2: $1 after $SYNCED steps"
}

quietly() {
	"$@" >output 2>&1 || fail "'$*' says: $(<output)"
}

# check_on_host WORKLOAD NUMBER: e2fsprogs can replay a journal and read files without a mount.
check_on_host() {
	fs_of "$1"
	# Its status is 1 if it had something to replay.
	e2fsck -p -E journal_only "$2.cut" >output 2>&1 || assert_eq $? 1 "the replay's status"
	quietly e2fsck -fn "$2.cut"
	mkdir "$2.files"
	quietly debugfs -R "rdump / $2.files" "$2.cut"
	"$BUILD/programs/synced" check "$PROGRAM" "$2.files" "$SEED" "$SYNCED"
}

# In the guest: mount_and_check SEED FS:NUMBER:STEPS...
mount_and_check() {
	local cut used=0

	for cut in "${@:2}"; do
		mount_fs "${cut%%:*}" "/dev/vd${LETTERS[used++]}"
		synced check files "$MNT" "$1" "${cut##*:}" || fail "cut $cut lost data"
		busybox umount "$MNT"
	done
}

# check_in_guest FS:NUMBER:STEPS...: only the kernel replays the logs of XFS and btrfs.
check_in_guest() {
	local cut fs number disks=()

	for cut; do
		IFS=: read -r fs number _ <<<"$cut"
		disks+=(--disk "$number.cut")
	done
	guest "${disks[@]}" -- mount_and_check "$SEED" "$@"
	for cut; do
		IFS=: read -r fs number _ <<<"$cut"
		case $fs in
		xfs) quietly xfs_repair -fn "$number.cut" ;;
		btrfs) quietly btrfs check --check-data-csum "$number.cut" ;;
		esac
		rm "$number.cut"
	done
}

test_synced_data_survives() {
	local workloads=(ext4 xfs btrfs sqlite) cuts=${POWER_CUTS:-8} number workload unmounted=()

	record "write back" "${workloads[@]}"
	for ((number = 0; number < cuts; number++)); do
		workload=${workloads[number % ${#workloads[@]}]}
		cut_power "$workload" "$number"
		if [[ $workload == ext4 || $workload == sqlite ]]; then
			check_on_host "$workload" "$number"
			rm -r "$number".{cut,files}
		else
			unmounted+=("$workload:$number:$SYNCED")
		fi
		if ((${#unmounted[@]} >= (number == cuts - 1 ? 1 : CUTS_PER_GUEST))); then
			check_in_guest "${unmounted[@]}"
			unmounted=()
		fi
	done
}

# The block layer strips flushes and FUA from a queue that is said to write through.
test_ignoring_flushes_is_caught() {
	local workload number=0

	[[ ! ${BRIEF-} || $KERNEL == 6.1 ]] || skip "slow: make test-all runs it on this kernel"
	record "write through" ext4 sqlite
	for workload in ext4 sqlite; do
		cut_power "$workload" $((++number))
		assert_fails check_on_host "$workload" "$number"
		echo "$OUTPUT"
		assert_matches "$OUTPUT" "^synced: |e2fsck -fn"
	done
}
