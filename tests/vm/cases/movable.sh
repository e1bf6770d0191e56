# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: all
#
# Most of this machine's memory is kept for pages that can be moved, which ours cannot.
#
# guest: --append kernelcore=300M

test_the_limit_is_what_the_cache_can_really_take() {
	local limit

	make_null_blk 1G memory_backed=0
	make_cache c "$ORIGIN" 730M prefetch off compress off
	counter c limit_bytes limit
	assert_lt "$limit" $((300 << 20)) limit_bytes
	stamp "$CACHED" by 1M read 0 300M
	counter c limit_bytes limit
	assert_counter c used_bytes ge $((limit * 9 / 10))
	assert_counter c used_bytes ge $((64 << 20))
}
