# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 1536 --disk 320M
#
# What the cache does to the origin is charged to whoever caused it.

# shellcheck source=tests/vm/safety-lib.sh
. "$TOP/tests/vm/safety-lib.sh"

GROUPS_DIR=/sys/fs/cgroup

set_up() {
	echo +io >$GROUPS_DIR/cgroup.subtree_control
	defer eval "echo -io >$GROUPS_DIR/cgroup.subtree_control"
	busybox mkdir $GROUPS_DIR/{one,two}
	make_null_blk 64M cache_size=64
	find_sysfs "$ORIGIN"
	read -r NUMBER <"$SYSFS/dev"
	make_lazy_cache "$ORIGIN" 32M
}

# limit GROUP SETTING
limit() {
	echo "$NUMBER $2" >"$GROUPS_DIR/$1/io.max"
}

# assert_charged GROUP rbytes|wbytes eq|ge|... BYTES
assert_charged() {
	local bytes=0

	[[ ! $(<"$GROUPS_DIR/$1/io.stat") =~ ${NUMBER}[^$'\n']*\ $2=([0-9]+) ]] ||
		bytes=${BASH_REMATCH[1]}
	"assert_$3" "$bytes" "$4" "the $2 of $1"
}

test_write_out_is_charged_to_whoever_dirtied_the_line() {
	set_up
	in_cgroup one stamp "$CACHED" by 64K write 0 1M 1
	in_cgroup two stamp "$CACHED" by 64K write 1M 2M 1
	assert_counter c dirty_bytes ge $((2 * MIB))
	message c flush
	assert_charged one wbytes eq "$MIB"
	assert_charged two wbytes eq $((2 * MIB))
}

# The kernel's flusher submits these, not the writer.
test_buffered_writes_are_charged_too() {
	set_up
	make_fs ext4 "$CACHED"
	in_cgroup one pattern write "$MNT/file" 1 0 3M
	busybox sync
	assert_charged one wbytes ge $((3 * MIB))
}

test_a_limited_writer_keeps_to_its_limit() {
	local took

	set_up
	limit one wbps=$((4 * MIB))
	took=$(in_cgroup one stamp "$CACHED" by 64K shuffled write 0 4M 1 time)
	assert_ge "$took" 800000 "the microseconds for 4 MiB"
	assert_counter c dirty_bytes eq 0

	limit one wbps=max
	in_cgroup one stamp "$CACHED" by 64K write 8M 1M 1
	assert_counter c dirty_bytes gt 0
}

test_a_limit_on_requests_counts_as_well() {
	set_up
	limit one wiops=100
	in_cgroup one stamp "$CACHED" by 4K every 8K write 0 256K 1
	assert_counter c dirty_bytes eq 0
}

# late_limit SETTING SECONDS: at that limit, the group's lines would take minutes.
late_limit() {
	set_up
	in_cgroup one stamp "$CACHED" by 8K every 16K write 0 6M 1
	busybox sleep "$2"
	limit one "$1"
	stamp "$CACHED" write 16M 4K 1 flush on "$ORIGIN" by 8K every 16K check 0 6M 1
}

test_a_later_limit_on_bytes_holds_up_no_flush() { late_limit wbps=8192 0; }
test_a_later_limit_on_requests_holds_up_no_flush() { late_limit wiops=2 1.1; }

# waiting_write write|fua SECONDS SECONDS: a pause before and after a write that would take minutes.
waiting_write() {
	local writer

	set_up
	in_cgroup one stamp "$CACHED" by 8K every 16K write 0 1M 1
	limit one wbps=8192
	busybox sleep "$2"
	in_cgroup one stamp "$CACHED" "$1" 8M 1M 1 &
	writer=$!
	wait_until 60 counter_is writes -gt 64
	busybox sleep "$3"
	timeout $((20 * TIMEOUT_SCALE)) stamp "$CACHED" flush
	limit one wbps=max
	wait "$writer"
}

test_a_write_that_waits_for_a_later_limit_holds_up_no_flush() { waiting_write write 1.1 0; }
test_nor_does_one_that_was_never_to_be_absorbed() { waiting_write fua 0 1.1; }

test_a_later_limit_is_noticed() {
	set_up
	in_cgroup one stamp "$CACHED" by 64K write 0 1M 1 flush
	limit one wbps=$((4 * MIB))
	busybox sleep 1.1
	in_cgroup one stamp "$CACHED" by 64K write 0 1M 2
	assert_counter c dirty_bytes eq 0
}

# As many groups as the cache can tell apart write a line each.
crowd() {
	local number

	busybox mkdir $GROUPS_DIR/group{1..63}
	for number in {1..63}; do
		in_cgroup "group$number" exec stamp "$CACHED" write $((number * 4096)) 4K 1
	done
}

absorbs_a_new_group() {
	local before

	counter c dirty_bytes before
	in_cgroup one stamp "$CACHED" by 64K write 8M 256K 1
	counter_is dirty_bytes -gt "$before"
}

no_group_is_dying() {
	kernel_figure $GROUPS_DIR/cgroup.stat nr_dying_descendants
	((FIGURE <= $1))
}

# The memory controller would keep dead groups for their pages.
test_groups_that_have_gone_leave_room_and_are_let_go() {
	local dying

	set_up
	echo -memory >$GROUPS_DIR/cgroup.subtree_control
	defer eval "echo +memory >$GROUPS_DIR/cgroup.subtree_control"
	kernel_figure $GROUPS_DIR/cgroup.stat nr_dying_descendants
	dying=$FIGURE
	crowd
	busybox rmdir $GROUPS_DIR/group*
	wait_until 10 no_group_is_dying "$dying"
	absorbs_a_new_group
}

# The root's line keeps the cache dirty, and no clock writes it out.
test_idle_groups_leave_room_in_a_dirty_cache() {
	set_up
	stamp "$CACHED" write 16M 4K 1
	crowd
	wait_until 10 absorbs_a_new_group
}

# ration: io.cost gives all groups but the root two writes a second.
ration() {
	echo "$NUMBER ctrl=user model=linear wbps=$((1 << 30)) wseqiops=2 wrandiops=2" \
		>$GROUPS_DIR/io.cost.model
	echo "$NUMBER enable=1 ctrl=user min=100 max=100" >$GROUPS_DIR/io.cost.qos
}

in_time() {
	in_cgroup . timeout $((10 * TIMEOUT_SCALE)) stamp "$CACHED" "$@"
}

test_write_out_does_not_wait_for_io_cost() {
	set_up
	defer eval "echo $NUMBER enable=0 >$GROUPS_DIR/io.cost.qos"
	in_cgroup one stamp "$CACHED" by 8K every 16K write 0 6M 1
	ration
	in_time write 16M 4K 1 flush on "$ORIGIN" by 8K every 16K check 0 6M 1
	assert_charged one wbytes eq $((3 * MIB))
}

# Each write waits for the dirty line under it, and there are more than a workqueue has workers.
test_writes_that_wait_for_io_cost_hold_up_no_other_group() {
	local start

	set_up
	defer eval "echo $NUMBER enable=0 >$GROUPS_DIR/io.cost.qos"
	in_cgroup . stamp "$CACHED" by 64K shuffled write 0 6M 1
	ration
	for start in 0 1 2 3 4 5; do
		in_cgroup one stamp "$CACHED" fua "${start}M" 1M 2 &
	done
	wait_until 60 counter_is writes -ge $((96 + 6 * 256))
	in_time write 16M 8K 1 fua 16M 4K 2 flush on "$ORIGIN" check 16M 4K 2 check 16388K 4K 1
	echo "$NUMBER enable=0" >$GROUPS_DIR/io.cost.qos
	wait
	stamp "$ORIGIN" check 0 6M 2
}

# A worker sends these to the origin.
test_requests_that_must_not_block_are_charged() {
	set_up
	message c mode writethrough
	message c prefetch off
	in_cgroup one stamp "$CACHED" nowait by 64K read 0 1M write 1M 2M 1
	assert_charged one rbytes eq "$MIB"
	assert_charged one wbytes eq $((2 * MIB))
}

# A worker tries each failed read once more.
test_a_retry_is_charged_to_the_reader() {
	set_up
	echo +0-7 >/sys/kernel/config/nullb/nullb0/badblocks
	in_cgroup one stamp "$CACHED" failing read 0 4K
	assert_charged one rbytes eq 8192
}

reclaim_and_write() {
	echo 2M >$GROUPS_DIR/two/memory.reclaim
	stamp "$CACHED" by 64K write 32M 256K 1
}

# Those writes are charged to the pages' group, so they say nothing about the limits of this one.
test_swapping_out_for_another_group_lifts_no_limit() {
	set_up
	make_dm swap "0 32768 linear $CACHED 0"
	mkswap -q "$DEV"
	busybox swapon "$DEV"
	limit one wbps=$((4 * MIB))
	in_cgroup two hog 8 held &
	wait_until 60 test -e held
	in_cgroup one reclaim_and_write
	assert_charged two wbytes gt 0
	assert_counter c dirty_bytes eq 0
}

commit_and_write() {
	busybox dd if=/dev/zero of="$MNT/file" bs=64k count=4
	busybox dd if=/dev/null of="$MNT/other" conv=fsync
	stamp "$CACHED" by 64K write 32M 256K 1
}

# The journal's thread writes a file's new blocks in its own name.
test_a_journal_commit_lifts_no_limit() {
	set_up
	make_dm fs "0 32768 linear $CACHED 0"
	mkfs.ext4 -qF -b 4096 "$DEV"
	mount_fs ext4 "$DEV" nodelalloc
	limit one wbps=$((4 * MIB))
	in_cgroup one commit_and_write
	stamp "$ORIGIN" check 32M 256K 1
}

test_prefetch_is_charged_to_the_reader() {
	local bytes

	set_up
	message c prefetch always
	in_cgroup one stamp "$CACHED" by 16K read 0 4M
	assert_counter c prefetch_issued gt 256
	dmsetup suspend c
	counter c origin_read_bytes bytes
	assert_charged one rbytes eq "$bytes"
}

test_a_reader_with_room_under_its_limit_gains_by_recall() {
	local reads=(by 16K every 32M shuffled read 0 32000M)

	set_up
	dmsetup remove c
	make_null_blk 32000M memory_backed=0 latency_us=2000
	find_sysfs "$ORIGIN"
	read -r NUMBER <"$SYSFS/dev"
	make_cache c "$ORIGIN" 4M prefetch_size 1M compress off
	limit one riops=100000
	in_cgroup one stamp "$CACHED" "${reads[@]}" "${reads[@]}"
	assert_counter c prefetch_used gt 0
}

# Others may be waiting for a group's flush, as when it forces a shared file system's log.
test_a_flush_does_not_queue_behind_its_groups_writes() {
	set_up
	defer eval "echo $NUMBER enable=0 >$GROUPS_DIR/io.cost.qos"
	in_cgroup . stamp "$CACHED" by 64K shuffled write 0 2M 1
	ration
	in_cgroup one stamp "$CACHED" fua 0 1M 2 &
	wait_until 60 counter_is writes -ge $((32 + 256))
	in_time write 16M 8K 1
	in_cgroup one timeout $((10 * TIMEOUT_SCALE)) stamp "$CACHED" flush
	stamp "$ORIGIN" check 16M 8K 1
	echo "$NUMBER enable=0" >$GROUPS_DIR/io.cost.qos
	wait
}
