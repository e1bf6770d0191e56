# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The caches. Each has 64 MiB and writes through, and the peers are tuned in their
# own favour. An attach_* function puts one over $ORIGIN and sets $DEV.

CACHE_MIB=64
FS_MIB=512
BCACHE_DATA_SECTOR=16

# attach [KEY VALUE...]: attaches $CONTENDER. The words are for mlcache's table line.
attach() {
	measure "$ORIGIN"
	"attach_${CONTENDER//-/_}" "$@"
}

# For an origin that is too large to be given any data.
attach_over_zeros() {
	attach compress off
}

attach_none() {
	DEV=$ORIGIN
}

# No cache either, but see limit_memory.
attach_pagecache() {
	DEV=$ORIGIN
}

# The bound: all of the data is in RAM, and there is no origin.
attach_ramdisk() {
	modprobe brd rd_nr=1 rd_size=$((SECTORS / 2))
	make_linear cached /dev/ram0
}

attach_mlcache() {
	[[ -d /sys/module/dm_mlcache ]] || busybox insmod "$MLCACHE_KO"
	make_cache cached "$ORIGIN" "${CACHE_MIB}M" "$@"
}

attach_uncompressed() {
	attach_mlcache compress off "$@"
}

attach_lz4() {
	attach_mlcache "$@"
	load_codecs cached lz4
}

attach_zstd() {
	attach_mlcache "$@"
	load_codecs cached zstd
}

attach_dm_cache() {
	modprobe brd rd_nr=2 rd_size=$((CACHE_MIB << 10))
	modprobe dm-cache-smq
	make_dm cached "0 $SECTORS cache /dev/ram1 /dev/ram0 $ORIGIN 64 1 writethrough \
		smq 2 migration_threshold 1000000"
}

attach_dm_writecache() {
	modprobe brd rd_nr=1 rd_size=$((CACHE_MIB << 10))
	make_dm cached "0 $SECTORS writecache s $ORIGIN /dev/ram0 4096 0"
}

attach_rapiddisk() {
	busybox insmod "$RAPIDDISK/rapiddisk.ko"
	busybox insmod "$RAPIDDISK/rapiddisk-cache.ko"
	echo "rapiddisk attach 0 $((CACHE_MIB << 20))" >/sys/kernel/rapiddisk/mgmt
	make_dm cached "0 $SECTORS rapiddisk-cache $ORIGIN /dev/rd0 $((CACHE_MIB << 11))"
}

# It keeps its metadata with the data, so it gets 8 MiB more.
attach_bcache() {
	local settings=/sys/block/${ORIGIN##*/}/bcache

	modprobe brd rd_nr=1 rd_size=$(((CACHE_MIB + 8) << 10))
	modprobe bcache
	make-bcache --bucket 128k --data-offset "$BCACHE_DATA_SECTOR" -B "$ORIGIN" -C /dev/ram0 \
		>/dev/null
	echo /dev/ram0 >/sys/fs/bcache/register
	echo "$ORIGIN" >/sys/fs/bcache/register
	wait_until 10 test -e "$settings/cache" -a -b /dev/bcache0
	echo 0 >"$settings/sequential_cutoff"
	echo 0 >"$settings/cache/congested_read_threshold_us"
	echo 0 >"$settings/cache/congested_write_threshold_us"
	[[ $* != "mode writeback" ]] || echo writeback >"$settings/cache_mode"
	DEV=/dev/bcache0
}

# It lets go of its devices some time later, which teardown waits for.
stop_bcache() {
	local control

	for control in /sys/block/bcache*/bcache/stop /sys/fs/bcache/*/stop; do
		echo 1 >"$control"
	done
}

zpool() {
	LD_LIBRARY_PATH=$ZFS/tools/lib/x86_64-linux-gnu "$ZFS/tools/sbin/zpool" "$@"
}

# attach_zfs COMMAND...: file system and cache in one. Reads leave nothing in the page cache,
# so the ARC gets the reader's RAM too. The export empties it.
attach_zfs() {
	local module

	if [[ ! -d /sys/module/zfs ]]; then
		for module in spl znvpair zcommon zavl zunicode icp zlua zzstd; do
			busybox insmod "$ZFS/$module.ko"
		done
		busybox insmod "$ZFS/zfs.ko" zfs_arc_max=$((2 * CACHE_MIB << 20))
	fi
	MNT=$WORK/zfs
	zpool create -o ashift=12 -o cachefile=none -O compression=on -O atime=off -m "$MNT" \
		bench "$ORIGIN"
	(cd "$MNT" && "$@")
	zpool export bench
	zpool import -o cachefile=none -d "$ORIGIN" bench
}

stop_zfs() {
	[[ ! -d /proc/spl/kstat/zfs/bench ]] || zpool export bench
}

# limit_memory MIB: makes the cgroup "reader". The page cache contender gets the cache's RAM too.
limit_memory() {
	if [[ $CONTENDER == pagecache ]]; then
		make_cgroup reader $(($1 + CACHE_MIB))M
	else
		make_cgroup reader "$1M"
	fi
}

# attach_with_fs TYPE COMMAND...: the command fills a new file system, at $MNT, before
# the cache is attached. So every cache starts cold. It takes the start of the origin.
attach_with_fs() {
	local first=0

	if [[ $CONTENDER == zfs ]]; then
		attach_zfs "${@:2}"
		return
	fi
	[[ $CONTENDER != bcache ]] || first=$BCACHE_DATA_SECTOR
	make_dm bare "0 $(((FS_MIB << 11) - first)) linear $ORIGIN $first"
	make_fs "$1" "$DEV"
	(cd "$MNT" && "${@:2}")
	busybox umount "$MNT"
	dmsetup remove bare
	attach
	mount_fs "$1" "$DEV" noatime
}

# write_file NAME MIB: random bytes, since zeros would flatter a cache that compresses.
write_file() {
	noise "$1" "$2"
}

# write_text NAME MIB: the start of a tar of Linux's source.
write_text() {
	dd if="$TEXT" of="$1" bs=1M count="$2" iflag=direct,fullblock oflag=direct status=none
}

# watch_origin COMMAND...: sets $READS and $READ_BYTES to what it read from the origin.
watch_origin() {
	local reads bytes

	disk_stat "$ORIGIN" reads reads
	disk_stat "$ORIGIN" read_bytes bytes
	"$@"
	disk_stat "$ORIGIN" reads READS
	disk_stat "$ORIGIN" read_bytes READ_BYTES
	READS=$((READS - reads)) READ_BYTES=$((READ_BYTES - bytes))
}
