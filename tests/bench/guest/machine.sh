# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The rows of a whole machine, where the cache's memory is taken from the page cache and from
# processes. The guest is small, and its disk is memory that its kernel leaves alone.
#
# The contender "mlcache" has no size. "up-to-N" has a size of N per cent of the RAM, and
# "fixed-N" also has that much as its min_size. The variant "mglru" turns multi-gen LRU on.

FILE_MIB=320
MACHINE_FS_MIB=768
BACKUP_MIB=256
MEASURED_READS=100000

# The disk outlasts a job, so only the first job of a guest writes the files.
provide_files() {
	[[ ! -e /run/machine-files ]] || return 0
	make_dm bare "0 $((MACHINE_FS_MIB << 11)) linear /dev/pmem0 0"
	make_fs ext4 "$DEV"
	write_file "$MNT/noise" "$FILE_MIB"
	# Each line is compressed alone, so text that comes twice gives the cache no advantage.
	write_text "$MNT/text" 256
	dd if="$MNT/text" of="$MNT/text" bs=1M seek=256 count=$((FILE_MIB - 256)) conv=notrunc \
		iflag=direct oflag=direct status=none
	busybox umount "$MNT"
	dmsetup remove bare
	: >/run/machine-files
}

# meminfo NAME: sets $MIB.
meminfo() {
	[[ $'\n'$(</proc/meminfo) =~ $'\n'$1:\ +([0-9]+) ]]
	MIB=$((BASH_REMATCH[1] >> 10))
}

attach_sized() {
	local size=auto floor=()

	if [[ $CONTENDER != mlcache ]]; then
		meminfo MemTotal
		size=$((MIB * ${CONTENDER##*-} / 100))M
	fi
	[[ $CONTENDER != fixed-* ]] || floor=(min_size "$size")
	[[ -d /sys/module/dm_mlcache ]] || busybox insmod "$MLCACHE_KO"
	make_cache cached "$ORIGIN" "$size" "${floor[@]}"
}

# Mounts the files at $MNT, and sets $PERCENT to a hundredth of the available KiB.
start_machine() {
	modprobe -a nd_e820 nd_pmem
	wait_until 10 test -b /dev/pmem0
	provide_files
	if [[ $VARIANT == mglru ]]; then echo y; else echo n; fi >/sys/kernel/mm/lru_gen/enabled
	echo 3 >/proc/sys/vm/drop_caches
	meminfo MemAvailable
	PERCENT=$((MIB * 1024 / 100))

	make_dm files "0 $((MACHINE_FS_MIB << 11)) linear /dev/pmem0 0"
	find_sysfs files
	slow_down "/dev/${SYSFS##*/}" volume
	[[ $CONTENDER == none ]] || attach_sized
	mount_fs ext4 "$DEV" noatime
}

# share_of_memory PERCENT: in MiB, of what was available before the cache was attached.
share_of_memory() {
	echo $(($1 * PERCENT >> 10))
}

# The steps of two backups. The direct one fills the cache, and the other the page cache.
backups() {
	echo direct scan "$MNT/text" "$BACKUP_MIB" buffered scan "$MNT/text" "$BACKUP_MIB"
}

# settled FILE PERCENT READS: the steps that read so often, and then measure.
settled() {
	local mib

	mib=$(share_of_memory "$2")
	echo read "$MNT/$1" "$mib" "$3" read "$MNT/$1" "$mib" "$MEASURED_READS"
}

# run_steps WORDS...: sets $TIMES to what the steps print.
run_steps() {
	local output

	# shellcheck disable=SC2048,SC2086  # each argument is several words
	output=$(steps $*)
	mapfile -t TIMES <<<"$output"
}

# report_rate FIGURE INDEX: the reads a second of that measurement.
report_rate() {
	report "$1" $((MEASURED_READS * 1000000000)) "${TIMES[$2]}"
}

row_machine_fits() {
	start_machine
	run_steps "$(backups)" "$(settled noise 82 1000000)"
	report machine_fits "${TIMES[1]}" 1000000
}

row_machine_swap() {
	local before

	start_machine
	make_linear swap /dev/pmem0 $((MACHINE_FS_MIB << 11))
	mkswap -q "$DEV"
	busybox swapon "$DEV"
	[[ $(</proc/vmstat) =~ pswpout\ ([0-9]+) ]]
	before=${BASH_REMATCH[1]}
	run_steps "$(backups)" heap "$(share_of_memory 52)" "$(settled noise 28 300000)"
	[[ $(</proc/vmstat) =~ pswpout\ ([0-9]+) ]]
	report machine_swap $((BASH_REMATCH[1] - before)) 256
}

row_machine_text() {
	local reads

	start_machine
	reads="read $MNT/text $(share_of_memory 180)"
	run_steps "$reads" 300000 busy "$reads" "$MEASURED_READS" busy
	report_rate machine_text 2
	report machine_text_cost $((TIMES[3] - TIMES[1])) "$MEASURED_READS"
}

row_machine_direct() {
	start_machine
	run_steps scan "$MNT/text" "$BACKUP_MIB" direct "$(settled noise 120 200000)"
	report_rate machine_direct 1
}

row_machine_container() {
	start_machine
	make_cgroup reader "$(share_of_memory 20)M"
	run_steps scan "$MNT/text" "$BACKUP_MIB"
	echo "$BASHPID" >/sys/fs/cgroup/reader/cgroup.procs
	run_steps "$(settled noise 70 300000)"
	report_rate machine_container 1
}

# A direct reader, then buffered data that fits, then the direct reader again.
row_machine_changes() {
	local direct

	start_machine
	direct="direct $(settled text 120 200000) buffered"
	run_steps "$direct" "$(settled noise 82 2000000)" "$direct"
	report machine_then_fits "${TIMES[3]}" 1000000
	report_rate machine_then_direct 5
}
