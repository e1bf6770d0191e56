# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The guest's half of "make demo": the same fio jobs on a slow disk and on its cache.
# The machine is small and its disks lie outside it, so the cache has to find its own size.
#
# guest: --mem 384 --disk 1G --disk 1G

# shellcheck source=tests/vm/disks/lib.sh
. "$TOP/tests/vm/disks/lib.sh"

MEMORY_LIMIT=64M
ROW='%-44s %12s %12s %9s\n'
COUNTERS=(
	policy exclusive_active
	read_hits read_misses
	read_partial_hits evictions
	demotions promotions
	prefetch_issued prefetch_used
	origin_reads origin_read_bytes
	limit_bytes limit_reason
	used_bytes metadata_bytes
)

# measure_reads DEVICE FIO_OPTION...: sets $RATE to the KiB/s of the last job.
measure_reads() {
	local fields

	in_cgroup app fio --minimal --output="$WORK/fio" --filename="$1" --readonly \
		--ioengine=psync --invalidate=0 --norandommap "${@:2}"
	IFS=';' read -ra fields < <(tail -n 1 "$WORK/fio")
	RATE=${fields[6]}
}

mib_per_second() {
	printf '%d.%d MiB/s' $(($1 / 1024)) $(($1 % 1024 * 10 / 1024))
}

# compare_reads TITLE FIO_OPTION...
compare_reads() {
	local uncached tenths

	measure_reads /dev/mapper/plain "${@:2}"
	uncached=$RATE
	measure_reads "$CACHED" "${@:2}"
	tenths=$(((RATE * 10 + uncached / 2) / uncached))
	# shellcheck disable=SC2059  # the format is a constant
	printf "$ROW" "$1" "$(mib_per_second "$uncached")" "$(mib_per_second "$RATE")" \
		"$((tenths / 10)).$((tenths % 10))x"
}

print_counters() {
	local name value column=0

	for name in "${COUNTERS[@]}"; do
		counter demo "$name" value
		printf '  %-26s %11s' "$name" "$value"
		((++column % 2)) || echo
	done
}

demo() {
	local timed=(--name=timed --stonewall --time_based --runtime=4)

	slow_down /dev/vda volume
	make_linear plain "$ORIGIN"
	slow_down /dev/vdb volume
	make_cache demo "$ORIGIN" auto
	make_cgroup app "$MEMORY_LIMIT"

	echo
	echo "A machine of 384M, a cloud volume (1 ms, 3,000 IOPS, 125 MB/s), and a reader"
	echo "that its cgroup limits to $MEMORY_LIMIT. The cache is given no size."
	echo "dmsetup create demo --table '$TABLE'"
	echo
	# shellcheck disable=SC2059
	printf "$ROW" Workload "No cache" mlcache Speed-up
	compare_reads "Sequential 16K O_DIRECT reads, cold" \
		--name=stream --direct=1 --rw=read --bs=16k --offset=256M --size=32M
	compare_reads "Random 4K O_DIRECT reads over 16M, warm" --direct=1 --size=16M \
		--offset=128M --name=warm --rw=randread --bs=64k --io_size=128M \
		"${timed[@]}" --rw=randread --bs=4k
	# More than either tier holds, so it fits only if they hold different blocks.
	# The last close of a block device would empty its page cache between the jobs.
	{
		compare_reads "Random 4K buffered reads over 80M, warm" --size=80M \
			--name=warm --rw=randread --bs=256k --io_size=480M \
			"${timed[@]}" --rw=randread --bs=4k
	} 3</dev/mapper/plain 4<"$CACHED"

	find_sysfs demo
	echo
	echo "Some of $SYSFS/mlcache:"
	print_counters
}
