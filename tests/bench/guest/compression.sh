# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The rows that ask what compression gains and costs. Their origins are slow, or else
# it would not be worth any CPU time.

READS_A_ROUND=8192

# warm_up MIB: reads each block of the file five times on average, or until none comes from
# the origin. Sets $DRAWN to how far that has gone in iotime's sequence.
warm_up() {
	READS=1
	for ((DRAWN = 0; READS && DRAWN < 5 * ($1 << 8); DRAWN += READS_A_ROUND)); do
		timed in_cgroup reader iotime -f "$DRAWN" "$MNT/data" "$1" "$READS_A_ROUND"
	done
}

# read_uniformly FIGURE MIB
read_uniformly() {
	local count=20000 before after

	warm_up "$2"
	busy_time before
	timed in_cgroup reader iotime -f "$DRAWN" "$MNT/data" "$2" "$count"
	busy_time after
	report "$1" $((100 * READ_BYTES / 4096)) "$count"
	report "$1_rate" 1000000000 "$COST"
	report "$1_cost" $((after - before)) "$count"
}

row_text() {
	make_slow_disk
	attach_with_fs ext4 write_text data 176
	limit_memory 64
	read_uniformly text 176
}

# The origin is memory that the guest's kernel has been told to leave alone.
row_text_unlimited() {
	modprobe -a nd_e820 nd_pmem
	wait_until 10 test -b /dev/pmem0
	slow_down /dev/pmem0 "$VARIANT"
	attach_with_fs ext4 write_text data 256
	make_cgroup reader max
	read_uniformly text_unlimited 256
}

row_noise() {
	make_slow_disk
	attach_with_fs ext4 write_file data 112
	limit_memory 64
	read_uniformly noise 112
}

row_postgresql_large() {
	FS_MIB=640 postgresql postgresql_large 26
}

declare -gA CODEC_DISKS=([hdd]=hdd [volume]=volume [fast]="volume 1000 20000 400")

# Whether auto chooses well. The variant is a disk and the reads that are in flight, such as fast_16.
row_codecs() {
	local load=(span 56M by 4K run 4K depth "${VARIANT#*_}") round

	make_full_disk "${CODEC_DISKS[${VARIANT%_*}]}" write_text
	CACHE_MIB=20 attach
	for round in 1 2 3; do
		run_load "$DEV" "${load[@]}" total 96M seed "$round"
	done
	run_load "$DEV" "${load[@]}" total 64M seed 4
	report codecs $((MOVED * 1000000 / 4096)) "$US"
}
