# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The rows that count instructions or bytes. Unless a row says otherwise the origin
# answers at once, so the guest is never idle and each nanosecond is an instruction.

SAMPLE=2000
# More distinct blocks than any of the caches holds.
OVERFLOW=20000

# timed COMMAND...: sets $COST to what it prints, and watches the origin.
timed() {
	watch_origin "$@" >"$WORK/cost"
	read -r COST <"$WORK/cost"
}

# cache_span MIB: reads the start of $DEV until none of it comes from the origin.
cache_span() {
	local pass

	for ((pass = 0; pass < 30; pass++)); do
		timed iotime -du "$DEV" "$1" $(($1 << 8))
		((READS)) || return 0
	done
	fail "$1 MiB do not stay in the cache"
}

# report_kept FIGURE FIRST: the percentage of the sample that can now be read from the cache.
report_kept() {
	timed iotime -du -f "$2" "$DEV" 1000 "$SAMPLE"
	report "$1" $((READS < SAMPLE ? 100 * (SAMPLE - READS) : 0)) "$SAMPLE"
}

row_hit() {
	make_null_blk 1G
	write_file "$ORIGIN" 9
	attach
	# A RAM disk has nothing to copy from until it has been written.
	[[ $CONTENDER != ramdisk ]] || write_file "$DEV" 8
	cache_span 8

	timed iotime -d "$DEV" 8 10000
	assert_eq "$READS" 0 "reads of the origin"
	report hit "$COST"
	timed iotime -d -b 131072 "$DEV" 8 300
	assert_eq "$READS" 0 "reads of the origin"
	report hit_128k "$COST"
}

row_miss() {
	make_null_blk 1G
	attach_over_zeros
	timed iotime -du "$DEV" 1000 "$SAMPLE"
	report miss_empty "$COST"
	report_kept miss_empty_kept 0

	timed iotime -du -f "$SAMPLE" "$DEV" 1000 $((OVERFLOW - SAMPLE))
	timed iotime -du -f "$OVERFLOW" "$DEV" 1000 "$SAMPLE"
	report miss_full "$COST"
	report_kept miss_full_kept "$OVERFLOW"
}

# time_discards FIGURE MIB: of the whole device in pieces of that size, with 64 lines in the cache.
time_discards() {
	timed iotime -du "$DEV" 8192 64
	timed iotime -xu -b $(($2 << 20)) "$DEV" 8192 $((8192 / $2))
	report "$1" $((COST * 8192 / $2)) 1000000
}

# null_blk would look up every page itself.
row_discard() {
	busybox truncate -s 8G sparse
	make_loop sparse
	ORIGIN=$DEV
	attach
	time_discards discard 8192
	time_discards discard_pieces 1
}

row_write() {
	make_null_blk 1G
	attach
	timed iotime -dwu "$DEV" 1000 "$SAMPLE"
	report write_new "$COST"
	report_kept write_new_kept 0

	write_file "$DEV" 8
	[[ $CONTENDER == none ]] || cache_span 8
	timed iotime -dw "$DEV" 8 "$SAMPLE"
	report write_cached "$COST"
}

# write_1m FIGURE MODE: the first pass fills the cache, and has the origin allocate its pages.
write_1m() {
	make_null_blk 256M blocksize=4096
	attach mode "$2"
	timed iotime -dwu -b $((1 << 20)) "$DEV" 200 200
	timed iotime -dwu -b $((1 << 20)) "$DEV" 200 200
	report "$1" "$COST"
}

row_write_1m() {
	write_1m write_1m writethrough
}

row_writeback_1m() {
	write_1m writeback_1m writeback
}

# busy_time VARIABLE: the nanoseconds since boot in which the CPU was not idle.
busy_time() {
	local times

	# shellcheck disable=SC2016  # awk's variables
	mapfile -t times < <(busybox awk '/^now at/ { print $3 }
		/(idle|iowait)_sleeptime/ { print $(NF - 1) }' /proc/timer_list)
	printf -v "$1" %d $((times[0] - times[1] - times[2]))
}

# busy_reading FIRST COUNT: prints the instructions that so many reads of the file take,
# with the program's start.
busy_reading() {
	local before after

	busy_time before
	in_cgroup reader iotime -u -f "$1" "$MNT/data" 400 "$2" >/dev/null
	busy_time after
	echo $((after - before))
}

# buffered FIGURE [ATTRIBUTE...]: both tiers are full, so each read also evicts a page, whose
# demotion evicts a line. Interrupts and kernel threads count too.
buffered() {
	local count=$((2 * SAMPLE)) first=$((OVERFLOW + 4096)) start demotions

	make_null_blk 512M "${@:2}"
	attach_with_fs ext4 write_file data 400
	limit_memory 16
	timed busy_reading 0 $((first - 1))
	timed busy_reading $((first - 1)) 1
	start=$COST
	[[ $CONTENDER != mlcache ]] || message cached reset_stats
	timed busy_reading "$first" $((count + 1))
	report "$1" $((COST - start)) "$count"

	[[ $CONTENDER == mlcache ]] || return 0
	counter cached demotions demotions
	assert_ge "$READS" $((count * 95 / 100)) "reads of the origin"
	assert_ge "$demotions" $((count * 95 / 100)) demotions
}

row_buffered() {
	buffered buffered_miss
}

# As with any real disk, the reader sleeps and an interrupt wakes it.
row_buffered_irq() {
	buffered buffered_miss_irq latency_us=100
}

# report_hook FIGURE FILE: the longest call of the hook while the file is evicted.
report_hook() {
	local tracing=/sys/kernel/tracing longest

	echo folio_evicted >"$tracing/set_ftrace_filter"
	echo function_graph >"$tracing/current_tracer"
	evict "$2"
	# shellcheck disable=SC2016  # awk's variables
	longest=$(busybox awk '{ for (i = 2; i <= NF; i++) if ($i == "us" && $(i - 1) > most)
		most = $(i - 1) } END { printf "%d", most * 1000 }' "$tracing/trace")
	echo nop >"$tracing/current_tracer"
	assert_gt "$longest" 0 "the hook's time"
	report "$1" "$longest"
}

row_hook() {
	local foreign without bytes pages

	make_null_blk 64M
	foreign=$DEV
	timed iotime -ue "$foreign" 16 4096
	without=$COST

	make_null_blk 512M
	attach_with_fs xfs write_file data 128
	timed iotime -u "$MNT/data" 2 512
	timed iotime -ue "$foreign" 16 4096
	report foreign_eviction $((COST - without))
	report_hook hook_page "$MNT/data"

	# XFS reads ahead into folios of every size, the largest that we follow among them.
	dd if="$MNT/data" of=/dev/null bs=128k count=32 status=none
	report_hook hook_folio "$MNT/data"

	timed iotime -u "$MNT/data" 128 16384
	counter cached followed_metadata_bytes bytes
	counter cached followed_pages pages
	report page_metadata "$bytes" "$pages"
}

# measure_size NAME MIB: a cache of that size, full, over an origin that stores nothing.
measure_size() {
	local span=$(($2 * 7 / 8)) all followed used

	make_null_blk 1T memory_backed=0
	cache_table "$ORIGIN" "$2M" prefetch off compress off
	timed stall dmsetup create cached --table "$TABLE"
	report "create_stall_$1" "$COST" 1000000
	dmsetup mknodes cached
	DEV=/dev/mapper/cached

	dd if="$DEV" of=/dev/null bs=1M count="$span" iflag=direct status=none
	message cached prefetch auto
	timed iotime -d "$DEV" "$span" 10000
	assert_eq "$READS" 0 "reads of the origin"
	report "hit_$1" "$COST"

	message cached prefetch off
	dd if="$DEV" of=/dev/null bs=1M skip="$span" count=$(($2 - span)) iflag=direct status=none
	message cached prefetch auto
	timed iotime -du "$DEV" 1000000 10000
	report "miss_$1" "$COST"

	counter cached metadata_bytes all
	counter cached followed_metadata_bytes followed
	counter cached used_bytes used
	assert_ge "$used" $((($2 << 20) * 99 / 100)) used_bytes
	report "line_metadata_$1" $((all - followed)) $((used >> 12))

	timed stall dmsetup remove cached
	report "remove_stall_$1" "$COST" 1000000
}

row_size() {
	busybox insmod "$MLCACHE_KO"
	measure_size 64m 64
}

row_size_8g() {
	busybox insmod "$MLCACHE_KO"
	measure_size 8g 8192
}
