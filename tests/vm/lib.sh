# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# Helpers for cases that run in the guest; tests/assert.sh has the assertions.
#
# A helper that makes a device leaves its path in $DEV rather than printing it:
# under emulation a fork costs more than most of what these do. Sizes are bytes,
# or have a K, M, G or T suffix.

# shellcheck source=tests/vm/kernel-log.sh
. "$TOP/tests/vm/kernel-log.sh"

# Devices

# make_null_blk SIZE [ATTRIBUTE=VALUE...]: a disk in RAM. Sets $DEV and $ORIGIN.
# Besides null_blk's own attributes (blocksize=4096, discard=1, zoned=1, mbps=N,
# memory_backed=0, cache_size=MiB for a volatile write cache) there is latency_us.
make_null_blk() {
	local dir number=0 setting index

	[[ -d /sys/kernel/config/nullb ]] || modprobe null_blk nr_devices=0
	while dir=/sys/kernel/config/nullb/nullb$number && [[ -d $dir ]]; do
		number=$((number + 1))
	done
	busybox mkdir "$dir"
	to_bytes "$1"
	for setting in size=$((BYTES >> 20)) memory_backed=1 irqmode=0 "${@:2}"; do
		if [[ $setting == latency_us=* ]]; then
			echo 2 >"$dir/irqmode"
			setting=completion_nsec=$((${setting#*=} * 1000))
		fi
		echo "${setting#*=}" >"$dir/${setting%%=*}"
	done
	echo 1 >"$dir/power"
	read -r index <"$dir/index"
	DEV=/dev/nullb$index
	[[ -b /dev/${dir##*/} ]] && DEV=/dev/${dir##*/}
	ORIGIN=$DEV
}

# make_brd SIZE: a disk that completes each bio at once; one a case. Sets $DEV and $ORIGIN.
make_brd() {
	to_bytes "$1"
	modprobe --first-time brd rd_nr=1 rd_size=$((BYTES >> 10))
	DEV=/dev/ram0 ORIGIN=$DEV
}

# make_loop FILE [LOSETUP OPTION...]
make_loop() {
	[[ -e /dev/loop-control ]] || modprobe loop
	DEV=$(losetup --find --show "${@:2}" "$1")
}

# make_dm NAME TABLE
make_dm() {
	dmsetup create "$1" --table "$2" || return
	DEV=/dev/mapper/$1
	[[ -b $DEV ]] || dmsetup mknodes "$1"
}

# reload_dm NAME TABLE [SUSPEND OPTION...]
reload_dm() {
	dmsetup load "$1" --table "$2" && dmsetup suspend "${@:3}" "$1" && dmsetup resume "$1"
}

# make_linear NAME DEVICE [FIRST SECTOR]
make_linear() {
	measure "$2"
	make_dm "$1" "0 $((SECTORS - ${3:-0})) linear $2 ${3:-0}"
}

# make_delay NAME DEVICE READ_MS [WRITE_MS]
make_delay() {
	measure "$2"
	make_dm "$1" "0 $SECTORS delay $2 0 $3 $2 0 ${4:-$3}"
}

# make_crypt NAME DEVICE
make_crypt() {
	local key=000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f

	measure "$2"
	make_dm "$1" "0 $SECTORS crypt aes-xts-plain64 $key 0 $2 0"
}

# make_flakey NAME DEVICE: a layer that works until set_flakey says otherwise.
make_flakey() {
	declare -gA FLAKEY_BASE
	FLAKEY_BASE[$1]=$2
	make_linear "$1" "$2"
}

# set_flakey NAME ok|dead|error_writes|drop_writes|error_reads: the last needs 6.12.
set_flakey() {
	local base=${FLAKEY_BASE[$1]} target

	case $2 in
	ok) target="linear $base 0" ;;
	dead) target=error ;;
	*) target="flakey $base 0 0 3600 1 $2" ;;
	esac
	[[ $2 == ok ]] || expect_logged "of dirty data for origin .* is lost$"
	measure "$base"
	reload_dm "$1" "0 $SECTORS $target" --nolockfs --noflush
}

# make_cache NAME DEVICE CACHE_SIZE [KEY VALUE...]: sets $DEV and $CACHED.
make_cache() {
	cache_table "${@:2}"
	make_dm "$1" "$TABLE" || return
	CACHED=$DEV
}

# cache_table DEVICE CACHE_SIZE [KEY VALUE...]: sets $TABLE.
cache_table() {
	local options=("${@:3}")

	measure "$1"
	TABLE="0 $SECTORS mlcache $1 0 $2${3:+ ${#options[@]} ${options[*]}}"
}

# message NAME WORD...
message() {
	dmsetup message "$1" 0 "${@:2}"
}

# load_codecs NAME CODEC...: the cache is left compressing with the last.
load_codecs() {
	local codec

	for codec in "${@:2}"; do
		message "$1" compress "$codec"
		find_sysfs "$1"
		wait_until 60 busybox grep -qx "$codec" "$SYSFS/mlcache/compress_active"
	done
}

# make_fs ext4|xfs|btrfs DEVICE [MKFS OPTION...]: make it and mount it at $MNT.
make_fs() {
	case $1 in
	ext4) mkfs.ext4 -qF -b 4096 -E nodiscard,lazy_itable_init=0 "${@:3}" "$2" ;;
	*) "mkfs.$1" -qfK "${@:3}" "$2" ;;
	esac
	mount_fs "$1" "$2"
}

# mount_fs TYPE DEVICE [OPTIONS]: sets $MNT.
mount_fs() {
	MNT=$WORK/mnt-${2##*/}
	[[ -d $MNT ]] || busybox mkdir "$MNT"
	busybox mount -t "$1" ${3:+-o "$3"} "$2" "$MNT"
}

# check_fs TYPE DEVICE: fails unless the unmounted file system is clean.
check_fs() {
	case $1 in
	ext4) e2fsck -fn "$2" ;;
	xfs) xfs_repair -n "$2" ;;
	btrfs) btrfs check "$2" ;;
	esac
}

# Counters

# counter NAME FILE [VARIABLE]: a file of /sys/block/dm-N/mlcache, printed or assigned.
counter() {
	find_sysfs "$1"
	if (($# > 2)); then
		read -r "${3?}" <"$SYSFS/mlcache/$2"
	else
		echo "$(<"$SYSFS/mlcache/$2")"
	fi
}

# assert_counter NAME FILE eq|ne|lt|le|gt|ge VALUE
assert_counter() {
	local counter_value

	counter "$1" "$2" counter_value
	"assert_$3" "$counter_value" "$4" "$2"
}

# Prints each counter and setting, for the output of a failed case.
show_counters() {
	find_sysfs "$1"
	(cd "$SYSFS/mlcache" && busybox grep -s . -- *)
}

# disk_stat DEVICE reads|read_bytes|writes|write_bytes|discards|flushes [VARIABLE]
disk_stat() {
	local stat_fields stat_value

	find_sysfs "$1"
	read -ra stat_fields <"$SYSFS/stat"
	case $2 in
	reads) stat_value=${stat_fields[0]} ;;
	read_bytes) stat_value=$((stat_fields[2] * 512)) ;;
	writes) stat_value=${stat_fields[4]} ;;
	write_bytes) stat_value=$((stat_fields[6] * 512)) ;;
	discards) stat_value=${stat_fields[11]} ;;
	flushes) stat_value=${stat_fields[15]} ;;
	*) fail "no statistic called $2" ;;
	esac
	if (($# > 2)); then
		printf -v "$3" %s "$stat_value"
	else
		echo "$stat_value"
	fi
}

# about_speed ASSERTION...: holds on Debian's kernels. The torture kernel's checkers take most
# of its time, so there such a case counts only for what they find.
about_speed() {
	[[ $KERNEL == torture ]] || "$@"
}

# Memory

# make_cgroup NAME LIMIT: a memory limit that swap does not relieve.
make_cgroup() {
	busybox mkdir "/sys/fs/cgroup/$1"
	echo "$2" >"/sys/fs/cgroup/$1/memory.max"
	echo 0 >"/sys/fs/cgroup/$1/memory.swap.max"
}

# in_cgroup NAME COMMAND...
in_cgroup() (
	echo 0 >"/sys/fs/cgroup/$1/cgroup.procs" && "${@:2}"
)

# evict FILE|DEVICE: write it out and drop it from the page cache.
evict() {
	dd of="$1" oflag=nocache conv=notrunc,nocreat,fdatasync count=0 status=none
}

# Empties the whole page cache. Programs then start slowly, so prefer evict.
drop_caches() {
	busybox sync
	echo 1 >/proc/sys/vm/drop_caches
}

# The kernel's log, which holds only this case's lines

assert_logged() {
	assert_contains "$(busybox dmesg)" "$1" "the kernel's log"
}

# assert_refused MESSAGE TABLE: the table does not load, and the kernel says why.
assert_refused() {
	local mark="loading a bad table at $EPOCHREALTIME" log

	echo "$mark" >/dev/kmsg
	assert_fails dmsetup create refused --table "$2"
	log=$(busybox dmesg)
	assert_contains "${log##*"$mark"}" "$1" "the kernel's answer to '$2'"
}

# Conversions

# to_bytes SIZE: sets $BYTES.
to_bytes() {
	case $1 in
	*K) BYTES=$((${1%?} << 10)) ;;
	*M) BYTES=$((${1%?} << 20)) ;;
	*G) BYTES=$((${1%?} << 30)) ;;
	*T) BYTES=$((${1%?} << 40)) ;;
	*) BYTES=$1 ;;
	esac
}

# measure DEVICE: sets $SECTORS.
measure() {
	find_sysfs "$1"
	read -r SECTORS <"$SYSFS/size"
}

# find_sysfs DEVICE|NAME: sets $SYSFS to the device's folder.
find_sysfs() {
	local name

	SYSFS=/sys/class/block/${1##*/}
	[[ $1 != /dev/* || $1 == /dev/mapper/* || ! -d $SYSFS ]] || return 0
	for SYSFS in /sys/block/dm-*; do
		[[ -e $SYSFS ]] || continue
		read -r name <"$SYSFS/dm/name"
		[[ $name != "${1##*/}" ]] || return 0
	done
	fail "no device called $1"
}
