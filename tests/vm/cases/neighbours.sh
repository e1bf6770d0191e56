# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 1536 --disk 320M
# slow: a_write_does_not_wait_for_a_read equal_readers_share_one_request
#
# A request does not wait for another job's request to the same blocks.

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
