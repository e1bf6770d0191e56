# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# mlcache sim: what it counts, its options and its output.

# shellcheck source=tests/tools/lib/sim.sh
. "$TOP/tests/tools/lib/sim.sh"

# slow_misses lru|belady LINES: by the definition, for the blocks in the file "trace".
slow_misses() {
	awk -v policy="$1" -v lines="$2" '
	function worth(block, now,  t) {
		if (policy == "lru")
			return used[block]
		for (t = now; t <= NR && trace[t] != block; t++)
			;
		return -t
	}
	{ trace[NR] = $1 }
	END {
		for (now = 1; now <= NR; now++) {
			if (!(trace[now] in used) && ++misses > lines) {
				victim = ""
				for (block in used)
					if (victim == "" || worth(block, now) < worth(victim, now))
						victim = block
				delete used[victim]
			}
			used[trace[now]] = now
		}
		print misses
	}' trace
}

test_lru_and_belady_match_their_definitions() {
	local policy lines

	random_blocks 5000 60 >trace
	for policy in lru belady; do
		for lines in 1 7 30 100; do
			assert_sim "$(slow_misses $policy $lines)" .misses trace --policy $policy \
				--cache $((lines * 4))K
		done
	done
}

test_no_policy_beats_belady() {
	random_blocks 50000 5000 >trace
	"$MLCACHE" sim trace --cache 2M --policy all --prefetch off --json >runs
	jq -e 'length > 4 and min_by(.misses).policy == "belady"' runs
}

test_runs_do_not_affect_each_other() {
	local alone

	random_blocks 50000 5000 >trace
	alone=$(sim .misses trace --cache 2M --policy mlru)
	assert_sim "$alone" 'select(.policy == "mlru" and .cache_bytes == 2097152).misses' trace \
		--cache 1M,2M,4M --policy lru,mlru,belady
}

test_partial_write_does_not_fill_a_line() {
	lines "W 0 512" "R 0 512" "R 512 512" "R 1024 512"
	assert_sim "[4,2,3,1]" '[.accesses, .misses, .read_accesses, .read_misses]' trace --cache 1M
	assert_sim "[4,1,4,1]" '[.accesses, .misses, .read_accesses, .read_misses]' trace --cache 1M \
		--as-reads
}

test_line_size() {
	lines "R 0 16384" "R 65535 2"
	assert_sim "[34,34,17408]" '[.accesses, .misses, .origin_read_bytes]' trace --cache 1M \
		--line-size 512
	assert_sim "[3,2,131072]" '[.accesses, .misses, .origin_read_bytes]' trace --cache 1M \
		--line-size 64K
	lines 0 16 32 0
	assert_sim "4 3" .misses trace --cache 128K,192K --line-size 64K --policy lru
}

test_adjacent_misses_are_one_origin_read() {
	lines "R 8192 4096" "R 0 20480" "R 20480 4096"
	assert_sim "[4,24576]" '[.origin_reads, .origin_read_bytes]' trace --cache 1M
}

test_prefetch_serves_a_stream() {
	seq 0 9999 >trace
	assert_sim "[10000,10000,0]" '[.misses, .origin_reads, .prefetch_issued]' trace --cache 64M
	"$MLCACHE" sim trace --cache 64M --json >runs
	jq -e '.[0] | .prefetch == "auto" and .misses < 500 and .origin_reads < 2500 and
		.prefetch_used == .accesses - .misses and
		.origin_read_bytes == (.misses + .prefetch_issued) * 4096' runs
}

test_exclusive_tiers_add_up() {
	local sum

	random_blocks 50000 3000 >trace
	sum=$(sim .misses trace --policy lru --cache 6M)
	assert_sim "$sum" .misses trace --policy lru --buffer 4M --cache 2M
	assert_sim "$sum" .misses trace --policy lru --buffer 4M --cache 2M --exclusive demote
	sum=$(sim .misses trace --policy belady --cache 6M)
	assert_sim "$sum" .misses trace --policy belady --buffer 4M --cache 2M
}

test_loop_fits_only_exclusive_tiers() {
	seq 0 399 >once
	cat once once once >trace
	assert_sim "[400,0]" '[.misses, .buffer_hits]' trace --policy lru --buffer 1M --cache 1M
	assert_sim "[1200,0]" '[.misses, .demotions]' trace --policy lru --buffer 1M --cache 1M \
		--exclusive off
}

# even_blocks COUNT RANGE FIRST
even_blocks() {
	awk -v count="$1" -v range="$2" -v first="$3" 'BEGIN {
		for (x = 1; count--;) {
			x = x * 16807 % 2147483647
			print first + x % range
		}
	}'
}

# beside_a_loop LINES PACE: twelve passes, with a read of the hot set after every PACE lines.
beside_a_loop() {
	awk -v lines="$1" -v pace="$2" -v hot="$HOT" 'BEGIN {
		for (x = 7; n < 12 * lines; n++) {
			print 100000 + n % lines
			if (pace && n % pace == 0)
				print (x = x * 16807 % 2147483647) % hot
		}
	}'
}

# The cache holds 1,024 lines. A pace of 0 is a reader that pauses.
test_a_loop_leaves_a_hot_set_alone() {
	local HOT=880 tiers loop pace before after

	for tiers in "--cache 4M" "--cache 4M --buffer 2M"; do
		for loop in 2048 4096; do
			for pace in 0 16; do
				{ even_blocks 15000 $HOT 0 && beside_a_loop $loop $pace; } >trace
				# shellcheck disable=SC2086
				before=$(sim .misses trace $tiers)
				seq 0 $((HOT - 1)) >>trace
				# shellcheck disable=SC2086
				after=$(sim .misses trace $tiers)
				assert_le $((after - before)) $((HOT / 20)) \
					"hot lines lost with $tiers to a loop of $loop at pace $pace"
			done
		done
	done
}

# Each tier holds 4/7 of the lines. One that never replaced any would miss 3/7 of 3/7 of the reads.
# This may miss 15% more, and must first be rid of what it held before.
test_infer_stands_still_under_even_reads() {
	local tiers=(--buffer 16M --cache 16M --exclusive infer) dead warm all

	for dead in 0 5000; do
		{ seq 10001 $((10000 + dead)) && even_blocks 32000 7168 0; } >trace
		warm=$(sim .misses trace "${tiers[@]}")
		even_blocks 52000 7168 0 | tail -n 20000 >>trace
		all=$(sim .misses trace "${tiers[@]}")
		assert_le $((all - warm)) $((20000 * 9 * 115 / 49 / 100)) "misses after $dead dead lines"
	done
}

# Each tier holds 3/11 of the data. With a fixed part of it in the cache, 8/11 of 8/11 of the reads miss.
test_a_cache_below_a_pool_keeps_a_fixed_part_in_whole_requests() {
	local exclusive tiers misses reads all_misses all_reads

	even_blocks 100000 5632 0 | awk '{ print "R", $1 * 16384, 16384 }' >trace
	head -n 50000 trace >warm-up
	for exclusive in off infer; do
		tiers=(--buffer 24M --cache 24M --exclusive "$exclusive")
		read -r misses reads < <(sim '.misses, .origin_reads' warm-up "${tiers[@]}")
		read -r all_misses all_reads < <(sim '.misses, .origin_reads' trace "${tiers[@]}")
		echo "$exclusive: $((all_misses - misses)) misses, $((all_reads - reads)) requests"
		assert_le $((all_misses - misses)) $((200000 * 55 / 100)) "$exclusive: the misses"
		assert_le $((all_reads - reads)) $((50000 * 59 / 100)) "$exclusive: the origin's requests"
	done
}

test_infer_takes_a_new_set_but_not_a_scan() {
	local tiers=(--buffer 4M --cache 16M --exclusive infer) warm all

	{ even_blocks 52000 7168 0 && even_blocks 30000 3000 10000; } >trace
	warm=$(sim .misses trace "${tiers[@]}")
	even_blocks 10000 3000 10000 >>trace
	all=$(sim .misses trace "${tiers[@]}")
	assert_le $((all - warm)) 500 "misses in 10000 reads"

	even_blocks 20000 100000000 20000 >>trace
	warm=$(sim .misses trace "${tiers[@]}")
	even_blocks 10000 3000 10000 >>trace
	all=$(sim .misses trace "${tiers[@]}")
	assert_le $((all - warm)) 500 "misses after the scan"
}

test_buffer_splits_a_read_and_takes_writes() {
	lines "W 4096 4096" "R 0 12288" "W 0 4096"
	assert_sim "[5,3,2,2]" '[.accesses, .misses, .buffer_hits, .origin_reads]' trace \
		--buffer 1M --cache 1M
}

test_sizes_as_people_type_them() {
	lines 0
	assert_sim "8192 4096 536870912 1610612736 2147483648 2147483648 1099511627776" .cache_bytes \
		trace --policy lru --cache "8192,7k,512m,1.5G, 2GiB,2 GB" --cache 1T
	assert_sim "1048576 4194304 16777216" .cache_bytes trace --cache 1M..16M --steps 3
	assert_sim "4096 8192" .cache_bytes trace --cache 4K..8K
}

test_bad_options_are_named() {
	local pair words

	lines 0
	for pair in \
		"|--cache 1G" \
		"--cache|--cache needs a value" \
		"--cache 12Q|'12Q' is not a size" \
		"--cache -1G|'-1G' is not a size" \
		"--cache 1G,|'' is not a size" \
		"--cache 16E|'16E' is too large" \
		"--cache 18446744073709551616|is too large" \
		"--cache 9T|more than the limit of 8 TiB" \
		"--cache 512|512 B is less than one line" \
		"--cache 2G..1G|smaller size to the larger" \
		"--cache 1G --policy arc|'arc' is not one of" \
		"--cache 1G --policy two-tier-mlru|needs --buffer" \
		"--cache 1G --prefetch-size 1G|must be less than" \
		"--cache 1G --line-size 3K|not a power of two" \
		"--cache 1G --json=yes|takes no value" \
		"--cache 1G --colour|option '--colour'" \
		"--cache 1G more|one trace" \
		"--cache 1G --plot ./trace|would overwrite the trace" \
		"--cache 1G --plot no/plot.svg|cannot write no/plot.svg"; do
		read -r -a words <<<"${pair%|*}"
		assert_fails_with "${pair#*|}" "$MLCACHE" sim trace "${words[@]}"
	done
}

test_table() {
	local table

	lines 0 1 0 2
	table=$("$MLCACHE" sim trace --cache 1.5M --policy lru --prefetch off 2>errors)
	assert_contains "$table" "trace: format blocks, 4 reads and 0 writes on 1 device"
	assert_matches "$table" "1.5 MiB +lru +3 +75.00% +3 +12 KiB"
	assert_eq "$(<errors)" ""
}

test_names_stay_text_in_json_and_svg() {
	local name=$'<b>&"é\'\xff\x01'

	random_blocks 2000 1000 >"$name"
	"$MLCACHE" sim "$name" --cache 64K..4M --policy lru,belady --json --plot plot.svg >runs
	iconv -f UTF-8 -t UTF-8 runs >/dev/null
	assert_eq "$(jq -r '.[0].trace' runs)" $'<b>&"é\'\xef\xbf\xbd\x01'
	assert_eq "$(xmllint --xpath 'string(/*/*[1])' plot.svg)" $'<b>&"é\'\xef\xbf\xbd\xef\xbf\xbd'
}

test_plot_has_a_falling_curve_for_each_policy() {
	random_blocks 2000 1000 >trace
	"$MLCACHE" sim trace --cache 1M,64K,256K --policy lru,belady --prefetch off --plot plot.svg
	xmllint --xpath '//@points' plot.svg | tr -c '0-9.\n' ' ' >points
	awk 'NF == 6 && $1 < $3 && $3 < $5 && $2 < $4 && $4 < $6 { good++ } END { exit good != 2 }' points
}

test_plot_under_the_name_of_another_format_draws_a_warning() {
	lines 0
	warned "--plot writes SVG, although the name ends in .png" --plot x.png
	xmllint --noout x.png
	warned "" --plot ./X.SVG
	xmllint --noout X.SVG
}

slow_trace() {
	seq 100000
	sleep 1
	seq 100000
}

test_progress_shows_only_on_a_terminal() {
	export -f slow_trace
	SHELL=bash script -qec "slow_trace | ${MLCACHE@Q} sim - --cache 1M >/dev/null" screen
	assert_contains "$(<screen)" "Replaying"
	slow_trace | "$MLCACHE" sim - --cache 1M 2>errors
	assert_eq "$(<errors)" ""
}

stall_warning() {
	{ "$MLCACHE" stall trace --cache 1M "$@" >/dev/null; } 2>&1
}

test_option_without_an_effect_draws_a_warning() {
	lines 0
	warned "--exclusive has no effect without --buffer" --exclusive infer
	warned "--steps has no effect without a range" --steps 4
	warned "--prefetch has no effect" --policy belady --prefetch always
	warned "--prefetch-size has no effect" --policy belady --prefetch-size 64K
	warned "--placement has no effect" --policy two-tier-slru --buffer 1M --placement seht
	warned "--exclusive has no effect" --policy belady,two-tier-mlru --buffer 1M --exclusive off
	warned "" --policy belady,lru --prefetch always --placement seht
	assert_contains "$("$MLCACHE" sim trace --cache 1M --policy belady)" "prefetch off"
	assert_contains "$(stall_warning --model off,auto --policy slru)" "--policy has no effect"
	assert_contains "$(stall_warning --model 3,auto --prefetch off)" "--prefetch has no effect"
	assert_contains "$(stall_warning --model 1,4 --prefetch-size 64K)" "--prefetch-size has no"
	assert_eq "$(stall_warning --model 1,5 --policy slru --prefetch miss --prefetch-size 64K)" ""
}

test_prefetch_size_may_be_auto_as_in_the_module() {
	lines 0
	assert_sim 1 .misses trace --cache 1M --prefetch-size auto
}

test_full_disk_is_an_error() {
	lines 0
	assert_fails_with "cannot write" "$MLCACHE" sim trace --cache 1M --plot /dev/full
	if "$MLCACHE" sim trace --cache 1M --json >/dev/full; then
		fail "the output was lost without an error"
	fi
}

test_help_and_version() {
	assert_eq "$("$MLCACHE" --version)" "mlcache $(<"$TOP/VERSION")"
	assert_contains "$("$MLCACHE" --help)" "  sim "
	assert_contains "$("$MLCACHE" help sim)" "--as-reads"
	assert_fails_with "unknown command 'simulate'" "$MLCACHE" simulate
}
