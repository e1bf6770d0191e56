# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: a_hundred_idle_devices_cost_little
#
# A cache that sizes itself, on a small machine. The disks lie outside its memory.
#
# guest: --mem 320 --disk 1G --disk 512M

# shellcheck source=tests/vm/safety-lib.sh
. "$TOP/tests/vm/safety-lib.sh"

# share_of_memory PERCENT: sets $SHARE_MIB to so much of what is available.
share_of_memory() {
	kernel_figure /proc/meminfo MemAvailable
	SHARE_MIB=$((FIGURE * $1 / 102400))
}

# scan DEVICE MIB [OPERAND...]
scan() {
	busybox dd if="$1" of=/dev/null bs=1M count="$2" "${@:3}" 2>/dev/null
}

# make_full_cache [KEY VALUE...]: it takes the free memory. Sets $FITS to 70% of that, in MiB.
make_full_cache() {
	echo 3 >/proc/sys/vm/drop_caches
	share_of_memory 70
	FITS=$SHARE_MIB
	make_cache c /dev/vda auto prefetch off compress off "$@"
	scan "$CACHED" 300 skip=512 iflag=direct
	assert_counter c used_bytes ge $((FITS * MIB * 9 / 10))
}

# is_all_in_memory DEVICE MIB: a pass over it reads next to nothing from the device.
is_all_in_memory() {
	local before after

	disk_stat "$1" read_bytes before
	scan "$1" "$2"
	disk_stat "$1" read_bytes after
	((after - before < MIB))
}

test_attach_needs_no_size() {
	local ram

	"$MLCACHE" attach /dev/vda --name c
	kernel_figure /proc/meminfo MemTotal
	ram=$((FIGURE << 10))
	assert_matches "$(dmsetup table c)" ' 0 auto [0-9]+ policy'
	assert_counter c cache_bytes eq "$ram"
	assert_counter c metadata_bytes lt $((256 << 10))
	assert_counter c limit_bytes lt "$ram"
	assert_counter c limit_bytes gt $((ram / 4))
	assert_matches "$("$MLCACHE" stat c)" 'c may hold [0-9.]+M now: that much is free'
	assert_matches "$("$MLCACHE" list c)" ' auto .* ok'

	"$MLCACHE" set c --size 16M --min-size 1%
	assert_eq "$(counter c limit_reason) $(counter c cache_size)" "size 16M"
	assert_fails message c min_size 20M
	"$MLCACHE" set c --size auto
	assert_counter c limit_bytes gt $((ram / 4))
	reload_dm c "$(dmsetup table c)"
	assert_eq "$(counter c cache_size)" auto
}

test_data_that_fits_gets_the_memory_back() {
	make_full_cache
	exec 3<"$CACHED"
	wait_until 90 is_all_in_memory "$CACHED" "$FITS"
	assert_eq "$(counter c state)" ok
}

test_another_disk_gets_all_but_the_min_size() {
	make_full_cache min_size 96M
	exec 3</dev/vdb
	wait_until 90 eval "scan /dev/vdb $FITS; counter_is limit_bytes -eq $((96 * MIB))"
	scan /dev/vdb "$FITS"
	assert_counter c used_bytes ge $((95 * MIB))
	assert_eq "$(counter c limit_reason)" min_size
}

test_a_direct_reader_takes_idle_page_cache() {
	share_of_memory 50
	exec 3</dev/vdb
	scan /dev/vdb 320
	make_cache c /dev/vda auto prefetch off compress off
	assert_counter c limit_bytes le $((24 * MIB))
	wait_until 90 eval "scan $CACHED $SHARE_MIB iflag=direct;
		counter_is used_bytes -ge $((SHARE_MIB * MIB * 9 / 10))"
}

# Its refaults are its own limit's doing, so they are no reason for the cache to shrink.
test_a_limited_cgroup_keeps_its_lines_beside_a_stream() {
	local pass

	make_cache c /dev/vda auto prefetch off compress off
	make_cgroup limited 16M
	exec 3<"$CACHED" 4</dev/vdb
	in_cgroup limited scan "$CACHED" 96
	for pass in 0 1 2; do
		scan /dev/vdb 170 skip=$((pass * 170)) &
		in_cgroup limited scan "$CACHED" 96
		wait $!
	done
	assert_counter c limit_bytes ge $((80 * MIB))
	assert_counter c origin_read_bytes le $((120 * MIB))
}

# With multi-gen LRU the result depends on the host's timing: see docs/memory.md.
test_a_growing_process_is_not_swapped_out() {
	local before lru_gen=/sys/kernel/mm/lru_gen/enabled

	if [[ -e $lru_gen ]]; then
		defer eval "echo $(<"$lru_gen") >$lru_gen"
		echo n >"$lru_gen"
	fi
	make_full_cache
	mkswap -q /dev/vdb
	busybox swapon /dev/vdb
	kernel_figure /proc/vmstat pswpout
	before=$FIGURE
	hog $((FITS * 2 / 3)) held &
	HOG=$!
	wait_until 60 test -e held
	exec 3<"$CACHED"
	wait_until 60 is_all_in_memory "$CACHED" $((FITS / 3))
	kernel_figure /proc/vmstat pswpout
	about_speed assert_le $((FIGURE - before)) 1024 "the pages that were swapped out"
	stop_load "$HOG"
}

test_drop_caches_drops_the_clean_lines() {
	make_lazy_cache /dev/vda auto
	stamp "$CACHED" read 0 32M write 64M 64K 1
	exec 3<"$CACHED"
	scan "$CACHED" 16 skip=128
	echo 3 >/proc/sys/vm/drop_caches
	assert_counter c dirty_bytes eq $((64 << 10))
	assert_counter c stored_bytes eq $((64 << 10))
	assert_counter c spare_bytes eq 0
	stamp "$CACHED" read 0 32M check 64M 64K 1
	assert_counter c used_bytes ge $((32 * MIB))
}

# count_work SECONDS: sets $WORK_ITEMS to those that the module ran in that time.
count_work() {
	local tracing=/sys/kernel/tracing

	: >$tracing/trace
	echo 1 >$tracing/events/workqueue/workqueue_execute_start/enable
	sleep "$1"
	echo 0 >$tracing/events/workqueue/workqueue_execute_start/enable
	WORK_ITEMS=$(busybox grep -c dm_mlcache $tracing/trace) || true
}

test_a_hundred_idle_devices_cost_little() {
	local number

	for number in {0..99}; do
		make_dm "idle$number" "0 8192 mlcache /dev/vdb $((number * 8192)) 64M 4 pool p mode writeback"
	done
	assert_counter idle0 metadata_bytes lt $((256 << 10))
	assert_counter idle99 metadata_bytes lt $((256 << 10))
	make_cache c /dev/vda 64M pool p prefetch off compress off
	wait_until 60 eval "scan $CACHED 62 iflag=direct; counter_is used_bytes -ge $((62 * MIB))"

	sleep 1
	count_work 1
	assert_eq "$WORK_ITEMS" 0 "the work items of an idle module"
}

test_the_oom_killer_waits_once_for_all_caches() {
	local number began

	make_linear stalled /dev/vdb
	for number in {0..19}; do
		make_dm "c$number" "0 8192 mlcache /dev/mapper/stalled $((number * 8192)) auto 6 \
			mode writeback writeback_interval_ms 0 writeback_idle_ms 0"
		stamp "$DEV" write 0 4K 1
	done
	dmsetup suspend stalled
	defer dmsetup resume stalled

	# The OOM killer reports at length, in lines that have nothing in common.
	expect_logged .
	# The key for the OOM killer calls the same notifiers as a failed allocation.
	hog 8 held &
	echo 1000 >/proc/$!/oom_score_adj
	wait_until 60 test -e held
	began=${EPOCHREALTIME/./}
	while kill -0 $! 2>/dev/null && ((${EPOCHREALTIME/./} - began < 2000000)); do
		[[ $(busybox dmesg) == *"Killed process"* ]] || echo f >/proc/sysrq-trigger
		sleep 0.3
	done
	about_speed assert_logged "Killed process"
	assert_counter c19 dirty_bytes eq 4096
}

test_a_stream_beside_an_idle_process_does_not_empty_the_cache() {
	make_linear swap /dev/vdb 786432
	mkswap -q "$DEV"
	busybox swapon "$DEV"
	hog 48 held &
	HOG=$!
	wait_until 60 test -e held
	make_full_cache
	scan /dev/vdb 384
	assert_counter c used_bytes ge $((FITS * MIB / 3))
	stop_load "$HOG"
}
