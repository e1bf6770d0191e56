# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# timeout: 900

test_make_demo_prints_a_comparison_and_the_counters() {
	local output

	[[ $KERNEL == 6.1 ]] || skip "one kernel is enough for the demo; 6.1 does"
	output=$(env -u MAKEFLAGS make -s -C "$TOP" demo)
	echo "$output"
	assert_matches "$output" '[0-9]x'
	assert_matches "$output" 'read_hits +[1-9]'
}
