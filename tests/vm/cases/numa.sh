# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --numa --mem 1536 --disk 1G

# shellcheck source=tests/vm/safety-lib.sh
. "$TOP/tests/vm/safety-lib.sh"

test_the_cache_yields_on_a_node_that_is_short() {
	make_null_blk 1G memory_backed=0
	make_cache c "$ORIGIN" 512M prefetch off
	mkswap -q /dev/vda
	busybox swapon /dev/vda
	busybox taskset -c 1 stamp "$CACHED" read 0 512M
	assert_counter c used_bytes ge $((510 << 20))

	hog --node 1 560
	kernel_figure /proc/vmstat pswpout
	echo "$((FIGURE / 256)) MiB were swapped, and $(counter c reclaimed_bytes) bytes given back"
	assert_lt $((FIGURE / 256)) 32 "the MiB that were swapped"
	assert_counter c reclaimed_bytes ge $((256 << 20))
}
