# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --icount

# shellcheck source=tests/vm/disks/lib.sh
. "$TOP/tests/vm/disks/lib.sh"

# No two of the 2,048 lines are neighbours and none is written twice, so nothing merges.
test_random_writes_are_ten_times_as_fast() {
	local mode version=0
	local -A took

	make_null_blk 64M latency_us=2000 cache_size=64
	for mode in writethrough writeback; do
		make_cache c "$ORIGIN" 32M mode "$mode"
		version=$((version + 1))
		took[$mode]=$(stamp "$CACHED" by 4K every 32K shuffled write 0 64M "$version" flush time)
		stamp "$ORIGIN" by 4K every 32K check 0 64M "$version"
		dmsetup remove c
		echo "$mode: ${took[$mode]} us"
	done
	about_speed assert_ge $((took[writethrough] / took[writeback])) 10 "the speed-up"
}

# The volume takes 1.5 ms for each such write, which makes 40 MiB/s, and is capped at 119.
test_a_stream_of_writes_nears_the_cap_of_a_volume() {
	local us line_ns

	make_disk volume
	make_cache c "$ORIGIN" 64M mode writeback
	us=$(stamp "$CACHED" by 64K write 0 96M 1 flush time)
	stamp "$ORIGIN" by 1M check 0 96M 1
	echo "$((96 * 1000000 / us)) MiB/s"
	about_speed assert_ge $((96 * 1000000 / us)) 90 MiB/s

	counter c cost_write_line_ns line_ns
	about_speed assert_le $((line_ns > 32768 ? line_ns - 32768 : 32768 - line_ns)) 4000 \
		"the error in the cost of a line"
	"$MLCACHE" stat c --costs | tee costs
	assert_matches "$(<costs)" "A write costs .* in a run, and [0-9.]+[mu]s for each 4 KiB"
}
