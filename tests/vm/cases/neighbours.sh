# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 1536 --disk 320M
# slow: a_read_does_not_wait_for_another_cgroups a_read_does_not_wait_for_another_cgroups_loop_device a_read_does_not_wait_for_a_write a_write_does_not_wait_for_a_read equal_readers_share_one_request a_throttled_write_takes_the_place_of_the_write_out
#
# A request does not wait for another job's request to the same blocks, or for its write-out.

# shellcheck source=tests/vm/safety-lib.sh
. "$TOP/tests/vm/safety-lib.sh"

# The origin holds version 1, and answers nothing until open_gate.
set_up() {
	make_null_blk 8M
	stamp "$ORIGIN" write 0 64K 1
	make_linear gate "$ORIGIN"
	make_cache c "$DEV" 4M prefetch off "$@"
	dmsetup suspend gate
	defer dmsetup resume gate
}

# start COUNTER VALUE COMMAND...: runs the command in the background until the counter has the value.
start() {
	"${@:3}" &
	JOBS+=($!)
	wait_until 10 counter_is "$1" -eq "$2"
}

open_gate() {
	local job

	dmsetup resume gate
	for job in "${JOBS[@]}"; do
		wait "$job"
	done
}

test_a_read_does_not_wait_for_one_of_idle_priority() {
	set_up
	start origin_reads 1 ionice -c3 stamp "$CACHED" check 0 64K 1
	start origin_reads 2 stamp "$CACHED" check 4K 8K 1
	open_gate
	stamp "$CACHED" check 0 64K 1
	assert_counter c origin_reads eq 2
}

test_a_read_does_not_wait_for_another_cgroups() {
	echo +io >/sys/fs/cgroup/cgroup.subtree_control
	defer eval "echo -io >/sys/fs/cgroup/cgroup.subtree_control"
	busybox mkdir /sys/fs/cgroup/{one,two}
	set_up
	start origin_reads 1 in_cgroup one stamp "$CACHED" check 0 64K 1
	start origin_reads 2 in_cgroup two stamp "$CACHED" check 4K 8K 1
	open_gate
}

# The loop device's worker is in the root cgroup, but the origin charges its reads to "one".
test_a_read_does_not_wait_for_another_cgroups_loop_device() {
	echo +io >/sys/fs/cgroup/cgroup.subtree_control
	defer eval "echo -io >/sys/fs/cgroup/cgroup.subtree_control"
	busybox mkdir /sys/fs/cgroup/looped
	set_up
	dmsetup resume gate
	make_loop "$CACHED" --direct-io=on
	dmsetup suspend gate
	message c reset_stats
	start origin_reads 1 in_cgroup looped stamp "$DEV" read 1M 64K
	start origin_reads 2 stamp "$CACHED" read 1M 8K
	open_gate
}

test_a_read_does_not_wait_for_a_write() {
	set_up
	start origin_writes 1 stamp "$CACHED" write 0 4K 1
	start origin_reads 1 stamp "$CACHED" check 0 4K 1
	open_gate
}

test_a_write_does_not_wait_for_a_read() {
	set_up mode writeback
	start origin_reads 1 ionice -c3 stamp "$CACHED" read 0 64K
	start origin_writes 1 stamp "$CACHED" write 4K 4K 2
	assert_counter c writes_throttled eq 0
	open_gate
	stamp "$CACHED" check 0 4K 1 check 4K 4K 2 check 8K 56K 1
}

test_equal_readers_share_one_request() {
	set_up
	start origin_reads 1 stamp "$CACHED" check 0 4K 1
	stamp "$CACHED" check 0 4K 1 &
	JOBS+=($!)
	wait_until 10 busybox grep -q blkdev_direct "/proc/$!/stack"
	open_gate
	assert_counter c origin_reads eq 1
	assert_counter c read_partial_hits eq 1
}

test_write_out_gives_way_to_a_read_until_a_flush_waits() {
	set_up mode writeback writeback_idle_ms 0
	start origin_reads 1 stamp "$CACHED" check 0 4K 1
	stamp "$CACHED" by 4K every 64K write 1M 2M 1
	start origin_writes 1 message c writeback_interval_ms 1
	busybox sleep 0.2
	assert_counter c origin_writes eq 1
	start origin_writes 32 stamp "$CACHED" flush
	open_gate
	stamp "$ORIGIN" by 4K every 64K check 1M 2M 1
}

test_a_throttled_write_takes_the_place_of_the_write_out() {
	set_up mode writeback
	start origin_reads 1 stamp "$CACHED" check 0 4K 1
	start writes_throttled 1 stamp "$CACHED" by 64K shuffled write 1M 6M 1 flush
	busybox sleep 0.2
	assert_counter c origin_writes eq 1
	open_gate
	stamp "$ORIGIN" check 1M 6M 1
}

test_nothing_more_is_held_beside_a_job_that_flushes() {
	set_up mode writeback
	start origin_writes 1 stamp "$CACHED" write 1M 4K 1 flush
	start writes_throttled 1 stamp "$CACHED" write 2M 4K 1
	assert_counter c dirty_bytes eq 4096
	open_gate
}

test_a_write_of_idle_priority_is_not_held() {
	make_null_blk 8M
	make_lazy_cache "$ORIGIN" 4M
	ionice -c3 stamp "$CACHED" write 0 64K 1 on "$ORIGIN" check 0 64K 1
}
