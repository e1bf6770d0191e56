# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# timeout: 900
#
# mlcache stall: the time model on traces small enough to work out by hand, and on real ones.

# reads LINE:COUNT...: writes them to the file "trace".
reads() {
	local run

	for run; do
		echo "R $((${run%:*} * 4096)) $((${run#*:} * 4096))"
	done >trace
}

# stall FILTER OPTION...: the results through a jq filter, with C1 = 10, C2 = 2 and Tu = 1.
stall() {
	"$MLCACHE" stall trace --cache 4M --startup 10ns --transfer 2ns --consume 1ns --json \
		"${@:2}" | jq -c -r ".[] | $1" | paste -s -d ' '
}

assert_stall() {
	local actual

	actual=$(stall "${@:2}")
	assert_eq "$actual" "$1" "'$2' of '${*:3}'"
}

# Four lines take 10 + 4 * 2, and the first three are consumed meanwhile.
test_fetching_overlaps_consuming() {
	reads 0:4 0:4
	assert_stall "36 15" .stall_ns --model 1,2 --ideal
	assert_stall "36 15" .stall_ns --model 1,2 --preset thesis
	assert_stall 18 .stall_ns --model 2
	assert_stall 18 .stall_ns --model 2 --preset thesis --strict
}

# Line 0 arrives at 12 and is consumed by 13. Line 1 arrives at 14.
test_a_partial_hit_waits_for_the_rest() {
	reads 0:1 1:1
	assert_stall "[13,1,1]" '[.stall_ns, .partial_hits, .origin_reads]' --model 3 --ideal
}

# The first read brings 32 guesses, none of which has arrived by the second.
# That has a share of 28, so as whole requests they take 10 + 33 * 2 and 10 + 29 * 2.
test_a_demand_read_kills_a_prefetch() {
	reads 0:1 1000:1
	assert_stall "[24,32]" '[.stall_ns, .prefetch_killed]' --model 3 --ideal
	assert_stall "[144,0]" '[.stall_ns, .prefetch_killed]' --model 3 --strict
}

# The second read starts up while the link is busy, and moves once the guesses have, at 76.
test_start_ups_overlap_on_a_network() {
	reads 0:1 1000:1
	assert_stall "[77,0]" '[.stall_ns, .prefetch_killed]' --model 3 --preset network --ideal
}

test_cache_that_never_hits_saves_nothing() {
	local origin ratios

	awk 'BEGIN { while (i++ < 100) print "R", i * 5242880, 262144 }' >trace
	for origin in "" "--preset network" "--disk hdd" "--disk volume"; do
		# shellcheck disable=SC2086
		ratios=$("$MLCACHE" stall trace --cache 64M --model 2,off --json $origin |
			jq -c 'map(.stall_ratio)')
		assert_eq "$ratios" "[1,1]" "the stall with '$origin', relative to no cache"
	done
}

# assert_on_disk EXPECTED FILTER DISK OPTION...
assert_on_disk() {
	local actual

	actual=$("$MLCACHE" stall trace --cache 4M --json --disk "${@:3}" | jq -c "map($2)")
	assert_eq "$actual" "$1" "'$2' on '${*:3}'"
}

# A line takes 32 us at 128 MB/s. The disk has 2^22 lines, so that 2^20 of them are half a stroke.
test_hard_disk_seeks_only_between_runs() {
	reads 0:1 1:1 $((2 + (1 << 20))):1
	assert_on_disk "[3096000,3096000]" .stall_ns hdd:128,1000,4000 --model 1,off

	# A trace that reaches 4 PiB makes that the whole stroke.
	reads $(((1 << 40) - 1)):1 0:1
	assert_on_disk "[10063]" '.stall_ns / 1000 | floor' hdd:128,1000,4000 --model 1
}

# Each read is answered 500 us after its transfer. At 1,000 a second, the second starts at 1 ms.
test_volume_has_a_latency_and_a_cap() {
	reads 0:1 100:1 0:1
	assert_on_disk "[2432000,1482000]" .stall_ns volume:128,1000,500 --model 1,off
	assert_on_disk "[[3,0],[2,1]]" '[.origin_reads, .hits]' volume:128,1000,500 --model 1,off
}

# Each request takes 32 + 500 us, and the cache keeps what was written.
test_writes_take_the_disks_time() {
	printf '%s\n' "W 0 4096" "R 0 4096" >trace
	assert_on_disk "[1064000,532000]" .stall_ns volume:128,100000,500 --model 1,off
}

# A line takes 27.306 us at 150 MB/s, where the preset hdd charges 8 ms more.
test_stream_makes_no_seeks_for_prefetch_to_save() {
	seq 0 9999 >trace
	assert_on_disk "[27306]" '.stall_ns / 10000' hdd --model 1
	assert_on_disk "[true]" '.hits > 9000 and .hits + .partial_hits + .misses == 10000' hdd \
		--model 5
}

test_disks_are_those_of_the_guest() {
	local name figures

	# shellcheck source=tests/vm/disks/lib.sh
	. "$TOP/tests/vm/disks/lib.sh"
	reads 0:1
	for name in hdd volume; do
		figures=${DISK_MODELS[$name]#* }
		assert_eq "$("$MLCACHE" stall trace --cache 1M --disk $name)" \
			"$("$MLCACHE" stall trace --cache 1M --disk "$name:${figures// /,}")"
		assert_contains "$("$MLCACHE" stall --help)" "$name:${figures// /,}"
	done
}

test_writes_stall_only_as_reads() {
	echo "W 0 4096" >trace
	assert_stall "0 0" .stall_ns --model 1,auto
	assert_stall "12 12" .stall_ns --model 1,auto --as-reads
}

test_a_request_may_exceed_the_cache() {
	reads 0:5000 0:5000
	assert_stall "$(printf '10000 %.0s' {1..9})10000" '.hits + .partial_hits + .misses'
}

# 96 runs of 16 lines go round a cache of 1,024. With Tu = 2, ASST keeps 6 lines of each.
test_asst_pays_when_runs_overflow_the_cache() {
	local runs=() pass run unified asst

	for pass in {1..10}; do
		for run in {1..96}; do
			runs+=("$((run * 1000)):16")
		done
	done
	reads "${runs[@]}"
	read -r unified asst < <(stall .stall_ns --model 4,7 --consume 2ns --ideal)
	echo "after $pass passes: $unified unified, $asst under ASST"
	assert_lt "$asst" $((unified / 2))
}

test_one_command_compares_and_plots_every_model() {
	local table

	reads 0:4 4:4 100:1 0:4
	table=$("$MLCACHE" stall trace --cache 1M..4M --steps 3 --plot stall.svg)
	assert_eq "$(grep -c '^ *[124] MiB ' <<<"$table")" 30 rows
	assert_contains "$(<stall.svg)" "8: seht"
}

test_bad_options_are_named() {
	reads 0:1
	assert_fails_with "--cache 1G" "$MLCACHE" stall trace
	assert_fails_with "--startup: '8'" "$MLCACHE" stall trace --cache 1M --startup 8
	assert_fails_with "--consume: '0us'" "$MLCACHE" stall trace --cache 1M --consume 0us
	assert_fails_with "--transfer: 'nans'" "$MLCACHE" stall trace --cache 1M --transfer nans
	assert_fails_with "--model" "$MLCACHE" stall trace --cache 1M --model 9
	assert_fails_with "--preset" "$MLCACHE" stall trace --cache 1M --preset tape
	assert_fails_with "--disk: 'ssd'" "$MLCACHE" stall trace --cache 1M --disk ssd
	assert_fails_with "needs three numbers" "$MLCACHE" stall trace --cache 1M --disk hdd:1,2
	assert_fails_with "needs three numbers" "$MLCACHE" stall trace --cache 1M --disk hdd:1,2,3,4
	assert_fails_with "--disk: '0'" "$MLCACHE" stall trace --cache 1M --disk volume:0,1,1
	assert_fails_with "cannot go with" "$MLCACHE" stall trace --cache 1M --disk hdd --startup 1ms
	assert_fails_with "either" "$MLCACHE" stall trace --cache 1M --strict --ideal
}

# Any guess changes which lines are replaced, so one read more is chance. One trace has only 13.
test_no_real_trace_stalls_longer_with_the_defaults() {
	local trace strict stalls off auto reads

	need_traces
	for trace in "$TRACES"/plain/*; do
		for strict in --ideal --strict; do
			stalls=$("$MLCACHE" stall "$trace" --cache 64M --model off,auto --json $strict |
				jq -r 'map(.stall_ns) + [.[0].origin_reads] | join(" ")')
			echo "${trace##*/} $strict: $stalls"
			read -r off auto reads <<<"$stalls"
			assert_le "$auto" $((off * 103 / 100 + off / (reads ? reads : 1))) "${trace##*/} $strict"
		done
	done
}
