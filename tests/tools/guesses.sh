# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The trace readers make no guess, and leave out no line, without saying so.

# shellcheck source=tests/tools/lib/sim.sh
. "$TOP/tests/tools/lib/sim.sh"

SAMPLES=$TOP/tests/tools/traces

test_bare_numbers_that_only_have_a_formats_shape() {
	local format row

	while IFS='|' read -r format row; do
		SEPARATOR=' ' table '' "$row"
		warned "the format is a guess"
		assert_sim "$format" .format trace --cache 1M
		"$MLCACHE" sim trace --cache 1M --format "$format" >/dev/null 2>errors
		[[ $(<errors) != *guess* ]] || fail "--format $format did not settle it"
	done <<-'END'
		arc|NR, offset / 512 + 1, bytes / 512, op == "W"
		disksim|NR / 10, 700 + NR, offset / 512, bytes / 512, op == "W"
		alibaba|NR, op, offset, bytes, 120
		tencent|NR "," offset / 512 "," bytes / 512 "," (op == "W") ",7"
	END
}

test_the_columns_in_a_warning_read_the_same_requests() {
	local pair list

	for pair in "plain.txt|op x x" "tencent.csv|x,x,x,x,x" "disksim.txt|x x x x op" \
		"msr.csv|x,x,x,x,x,x,x" "spc.csv|x,x,x,x,x" "alibaba.csv|x,x,x,x,x"; do
		sed "1i ${pair#*|}" "$SAMPLES/${pair%|*}" >trace
		list=$("$MLCACHE" sim trace --cache 1M 2>&1 | grep -oP -- '--columns \K\S+(?=\. )')
		assert_sample trace --columns "$list"
	done
}

test_implausible_reading_names_the_option() {
	local heading row message

	while IFS='|' read -r heading row message; do
		table "$heading" "$row"
		warned "$message"
	done <<-'END'
		|op, offset, bytes / 512|say length:sectors in --columns
		|op, offset / 512, bytes|say offset:sectors in --columns
		|1530000000, offset, bytes, op == "W", 7|say --block-size 1
		|offset|say --block-size 1
		|"W", offset, bytes|no request reads. --as-reads
		offset,size,read|offset, bytes, 0|name their column read, write or scsi in --columns
		offset,size,request|offset, bytes, op|a column holds R and W. Name it op in --columns
		|op, offset, (NR == 1) * 512|half or more of the requests were skipped
	END
	table '' '"W", offset, bytes'
	warned "" --as-reads
}

test_error_on_the_first_row_doubts_the_format() {
	lines "0 2048 16 R"
	refused "(format arc); if that is the wrong format, use --format or --columns"
	lines "R 0 512" "R x 512"
	refused "(format plain)"
	[[ $OUTPUT != *wrong* ]] || fail "a format that has read a request was doubted"
}

test_every_line_is_counted() {
	local file

	for file in "$SAMPLES"/*; do
		assert_sim "$(grep -c . "$file")" '.reads + .writes + .skipped + .ignored_lines' \
			"$file" --cache 1M
	done
	cp "$SAMPLES/blkparse.txt" trace
	assert_contains "$("$MLCACHE" sim trace --cache 1M)" "2 other requests skipped, 15 lines ignored"
	assert_contains "$("$MLCACHE" stall trace --cache 1M)" "15 lines ignored"
	grep -v ' [QDC] ' "$SAMPLES/blkparse.txt" >trace
	refused "no reads or writes, but 0 other requests and 11 other lines (format blkparse)"
}

# events STAGES FIRST LAST: reads of those blocks, each at every one of blkparse's STAGES.
events() {
	seq "$2" "$3" | awk -v stages="$1" '{
		for (i = 1; i <= length(stages); i++)
			print "8,0 0", NR, "0." NR, 7, substr(stages, i, 1), "R", $1 * 8, "+ 8 [dd]"
	}'
}

test_requests_that_show_only_at_another_stage() {
	events QDC 1 2000 >trace
	warned ""
	events DC 2001 2500 >>trace
	warned "requests count when they are queued, but many appear only at another stage"
	assert_sim "[2000,5000]" '[.reads, .ignored_lines]' trace --cache 1M

	{ events Q 1 6000 && events D 6001 11000; } >trace
	warned "many appear only at another stage"
	{ events D 1 3000 && events QD 3001 4000; } >trace
	assert_sim 4000 .reads trace --cache 1M
}
