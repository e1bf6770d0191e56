# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: all
#
# The hit ratios that sysfs predicts, against those that a cache of that size gets.
#
# guest: --icount

# shellcheck source=tests/vm/pool-lib.sh
. "$TOP/tests/vm/pool-lib.sh"

# check_prediction TOLERANCE_PPM FUNCTION: "FUNCTION LINES" reads from a cache of 4M called c.
check_prediction() {
	local predicted hits misses measured

	"$2" 10000
	message c reset_stats
	"$2" 40000
	counter c curve_200pct_hit_ppm predicted

	message c cache_size 8M
	"$2" 8000
	message c reset_stats
	"$2" 4000
	counter c read_hits hits
	counter c read_misses misses
	measured=$((hits * 1000000 / (hits + misses)))
	echo "predicted $predicted, measured $measured"
	assert_le $((predicted - measured)) "$1" "the prediction's excess"
	assert_le $((measured - predicted)) "$1" "the prediction's shortfall"
}

test_predicts_direct_reads() {
	make_empty c 4M prefetch off
	check_prediction 50000 read_directly
}

test_predicts_reads_under_the_page_cache() {
	make_empty c 4M prefetch off exclusive demote
	make_cgroup small 8M
	# The last close would empty the page cache.
	exec 3<"$CACHED"
	# The page cache keeps some pages far longer than others, which blurs the depths.
	check_prediction 150000 read_buffered
}

read_directly() {
	read_from "$1" 100 c uniform 4096
}

read_buffered() {
	BUFFERED=1 in_cgroup small poolread $((SEED += 1)) "$1" 100 "$CACHED" uniform 5120
}
