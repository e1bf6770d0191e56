# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# timeout: 600
#
# The simulator on public traces, against the miss ratios that libCacheSim gives.
#
# $TRACES holds plain/NAME.txt.xz; native/NAME.*, the same requests in another
# format; and baselines.tsv, with the columns trace, accesses, footprint_blocks,
# cache_blocks, policy (LRU or Belady) and miss_ratio, as with --as-reads --prefetch off.

# shellcheck source=tests/tools/lib/sim.sh
. "$TOP/tests/tools/lib/sim.sh"

need_baselines() {
	need_traces
	[[ -f $TRACES/baselines.tsv ]] || skip "needs baselines.tsv in TRACES"
}

# baseline COLUMN: "trace lines accesses ratio" for each case.
baseline() {
	awk -v name="$1" '$5 == name { print $1, $4, $2, $6 }' "$TRACES/baselines.tsv" | sort
}

# measure POLICY: the same from the simulator.
measure() {
	local trace sizes

	for trace in $(baseline LRU | cut -d ' ' -f 1 | uniq); do
		sizes=$(baseline LRU | awk -v t="$trace" '$1 == t { print $2 * 4 "K" }' | paste -s -d ,)
		"$MLCACHE" sim "$TRACES/plain/$trace.txt.xz" --cache "$sizes" --policy "$1" --as-reads \
			--prefetch off --json | jq -r '.[] | "\(.cache_bytes) \(.accesses) \(.misses)"' |
			awk -v t="$trace" '{ printf "%s %d %d %.6f\n", t, $1 / 4096, $2, $3 / $2 }'
	done | sort
}

assert_matches_baseline() {
	need_baselines
	baseline "$1" >expected
	assert_gt "$(wc -l <expected)" 0 "the number of cases"
	measure "$2" >actual
	diff expected actual
}

test_lru_to_six_decimals() {
	assert_matches_baseline LRU lru
}

test_belady_to_six_decimals() {
	assert_matches_baseline Belady belady
}

test_amlru_beats_its_peers_and_never_trails_lru_by_much() {
	need_baselines
	baseline LRU >lru
	measure amlru >actual
	paste lru actual | awk '
		$8 > $4 + 0.02 { print $1 " at " $2 " lines: " $8 " against " $4 " for LRU"; bad = 1 }
		{ sum += $8 }
		END { print "mean " sum / NR; exit bad || sum / NR > 0.510 }'
}

test_native_traces_equal_their_plain_copies() {
	local native plain expected count=0

	need_traces
	for native in "$TRACES"/native/*; do
		plain=${native##*/}
		plain=$TRACES/plain/${plain%%.*}.txt.xz
		[[ -f $plain ]] || continue
		expected=$(sim '[.reads, .writes, .accesses, .misses]' "$plain" --cache 8M --policy lru)
		assert_sim "$expected" '[.reads, .writes, .accesses, .misses]' "$native" --cache 8M \
			--policy lru
		count=$((count + 1))
	done
	((count)) || skip "needs native/ in TRACES"
}
