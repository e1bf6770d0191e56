# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The trace readers. Every sample in traces/ holds the same requests, as far as
# its format can say them.

# shellcheck source=tests/tools/lib/sim.sh
. "$TOP/tests/tools/lib/sim.sh"

SAMPLES=$TOP/tests/tools/traces

test_each_format_is_detected_and_read() {
	local file format

	for file in plain.txt msr.csv systor.csv tencent.csv disksim.txt fio{2,3}.iolog blkparse.txt \
		alibaba.csv spc.csv biosnoop.txt ftrace.txt table.csv cloudphysics.csv fiu.txt \
		iosnoop.txt; do
		format=${file%%[.23]*}
		assert_sim "$format" .format "$SAMPLES/$file" --cache 1M
		assert_sample "$SAMPLES/$file"
		assert_sample "$SAMPLES/$file" --format "$format"
		cp "$SAMPLES/$file" trace
		warned ""
	done
	assert_sim '["arc",11,8]' '[.format, .accesses, .misses]' "$SAMPLES/arc.lis" --cache 1M
	assert_sim '["blocks",11,8]' '[.format, .accesses, .misses]' "$SAMPLES/blocks.txt" --cache 1M
}

test_flushes_and_discards_are_skipped_and_counted() {
	assert_sim 2 .skipped "$SAMPLES/fio2.iolog" --cache 1M
	assert_sim 2 .skipped "$SAMPLES/blkparse.txt" --cache 1M
	lines "R 0 4096" "W 4096 0"
	assert_sim "[1,1]" '[.accesses, .skipped]' trace --cache 1M
}

test_blkparse_without_queue_events_takes_dispatches() {
	grep -v ' Q ' "$SAMPLES/blkparse.txt" >trace
	assert_sim "[2,3,1]" '[.reads, .accesses, .skipped]' trace --cache 1M
}

test_what_perf_and_trace_cmd_print() {
	assert_sample "$SAMPLES/perf.txt"
	{ echo cpus=2 && sed -E '/^#/d; s/\] [^ ]+ /] /' "$SAMPLES/ftrace.txt"; } >trace
	assert_sample trace
	sed -E 's/ \[00/ (    700) [00/' "$SAMPLES/ftrace.txt" >trace
	assert_sample trace
	assert_sim 2 .skipped "$SAMPLES/ftrace.txt" --cache 1M
}

test_a_request_counts_at_one_stage_only() {
	awk '/block_rq_issue/ { queued = $0; sub(/rq_issue/, "bio_queue", queued); print queued } 1' \
		"$SAMPLES/ftrace.txt" >trace
	assert_sample trace
}

test_other_layouts_of_biosnoop() {
	sed '1s/LAT/QUE(ms) &/; 2,$s/[0-9.]*$/0.01 &/' "$SAMPLES/biosnoop.txt" >trace
	assert_sample trace
	sed 1d "$SAMPLES/biosnoop.txt" >trace
	assert_sample trace
	lines "TIME(ms) COMM PID LAT(ms)" "611 bash 4179 10"
	refused "no column is called offset"
}

test_other_layouts_of_iosnoop() {
	local rows='/ 254,0 /'

	sed "${rows}s/^/51.000010      /; s/^COMM/STARTs         &/" "$SAMPLES/iosnoop.txt" >trace
	assert_sample trace
	sed -i "${rows}s/^/51.000005      /; s/^STARTs/& ENDs/" trace
	assert_sample trace
	sed -n "${rows}p" "$SAMPLES/iosnoop.txt" >trace
	assert_sample trace
	sed -i '3s/ 8  */ x /' trace
	refused "trace:3: the block 'x' is not a whole number (format iosnoop)"
}

test_other_layouts_of_fiu() {
	local script

	# Without hashes, with two, and with what makes a line look like one of biosnoop's.
	for script in 's/ [^ ]*$//' 's/ [^ ]*$/&&/' 's/ 3 [^ ]*$/ 16 0/'; do
		sed "$script" "$SAMPLES/fiu.txt" >trace
		assert_sim fiu .format trace --cache 1M
		assert_sample trace
	done
	sed "1i time pid process lba size op major minor md5" "$SAMPLES/fiu.txt" >trace
	assert_sample trace
	warned ""
	lines "1 7 dd 0 8 R 8 0 aa" "2 7 dd 0 8 R 8 16 aa" "3 7 dd 0 8 R 65 0 aa"
	assert_sim 3 .devices trace --cache 1M
}

test_cloudphysics_without_its_heading() {
	sed 1d "$SAMPLES/cloudphysics.csv" >trace
	assert_sample trace
	warned ""

	# A size of 8 sectors is also the opcode of READ(6).
	lines 1530000000,80,8,1,77 1530000000,80,8,0,77
	assert_sim '["tencent",1]' '[.format, .writes]' trace --cache 1M
}

test_what_tools_print_around_the_events() {
	local file

	for file in ftrace.txt blkparse.txt biosnoop.txt fio3.iolog plain.txt; do
		{ echo "Tracing block I/O for 10 seconds." && echo "Host db1, 2 May 2024" &&
			cat "$SAMPLES/$file" && printf '^C\nEnding tracing...\n'; } >trace
		assert_sample trace
	done
}

test_rwbs_letters_that_are_not_known() {
	sed 's/ Q  WS / Q WSX /' "$SAMPLES/blkparse.txt" >trace
	assert_sample trace
}

test_lost_events_draw_a_warning() {
	local pair

	for pair in "ftrace.txt|CPU:1 [LOST 17 EVENTS]" "biosnoop.txt|Possibly lost 17 samples" \
		"table.csv|# Events lost: 17" "iosnoop.txt|WARNING: CPU:1 [LOST 17 EVENTS]"; do
		sed "4i ${pair#*|}" "$SAMPLES/${pair%|*}" >trace
		assert_sample trace 2>errors
		assert_contains "$(<errors)" "17 events were lost"
	done
}

test_systor_row_without_a_type_is_skipped_and_counted() {
	sed '3i 1450000000.002,,,2,81920,4096' "$SAMPLES/systor.csv" >trace
	assert_sample trace
	assert_sim 1 .skipped trace --cache 1M
}

test_fio_file_name_with_spaces() {
	local version

	for version in 2 3; do
		sed 's/data.img/to read  1 day/' "$SAMPLES/fio$version.iolog" >trace
		assert_sample trace
		sed -i 1d trace
		assert_sample trace
	done
	lines "a b read 0 512" "a c read 0 512"
	assert_sim 2 .devices trace --cache 1M
}

test_log_that_fio_wrote() {
	command -v fio >/dev/null || skip "needs fio"
	fio --name=job --ioengine=null --size=1M --bs=8k --rw=randrw --write_iolog=trace >/dev/null
	assert_sim '["fio",256,256]' '[.format, .accesses, .misses]' trace --cache 4M
}

test_block_size() {
	lines 0 1 8
	assert_sim "[3,2]" '[.accesses, .misses]' trace --cache 1M --block-size 512
	assert_sim "[6,6]" '[.accesses, .misses]' trace --cache 1M --block-size 8K
}

test_devices_are_kept_apart() {
	local pair

	for pair in \
		"1,a,0,Read,0,512,1|2,a,1,Read,0,512,1" \
		"1,a,0,Read,0,512,1|2,b,0,Read,0,512,1" \
		"1.0,,R,0,0,512|2.0,,R,1,0,512" \
		"1,0,8,0,5|1,0,8,0,6" \
		"0.1 0 0 8 1|0.2 1 0 8 1" \
		"a.img read 0 512|b.img read 0 512" \
		"8,0 0 1 0.1 1 Q R 0 + 8 [a]|8,16 0 2 0.2 1 Q R 0 + 8 [a]"; do
		lines "${pair%|*}" "${pair#*|}" "${pair%|*}" "${pair#*|}"
		assert_sim "[2,4,2]" '[.devices, .accesses, .misses]' trace --cache 1M
	done
}

test_standard_input() {
	assert_sample - <"$SAMPLES/msr.csv"
	gzip <"$SAMPLES/msr.csv" | assert_sample -
}

test_compressed_and_archived() {
	local tool

	for tool in gzip xz bzip2 zstd; do
		command -v "$tool" >/dev/null || continue
		"$tool" <"$SAMPLES/plain.txt" >trace
		assert_sample trace
	done
	tar -czf trace -C "$SAMPLES" plain.txt
	assert_sample trace
	tar -czf trace -C "$SAMPLES" plain.txt arc.lis
	refused "more than one file"
}

test_compressed_file_that_is_cut_short() {
	local tool

	for tool in gzip xz; do
		random_blocks 200000 1000000 | "$tool" -1 >trace
		truncate -s -2000 trace
		refused "trace:"
	done
}

test_encodings_and_line_endings() {
	local encoding

	for encoding in UTF-16 UTF-16LE UTF-16BE UTF-32; do
		sed 's/$/\r/' "$SAMPLES/systor.csv" | iconv -t "$encoding" >trace
		assert_sample trace
	done
	printf '\xef\xbb\xbf%s' "$(<"$SAMPLES/plain.txt")" >trace
	assert_sample trace
	tr '\n' '\r' <"$SAMPLES/plain.txt" >trace
	assert_sample trace
}

test_lines_are_counted_across_windows() {
	{ random_blocks 100000 1000000 && echo 12x; } | sed 's/$/\r/' >wide
	cp wide trace
	refused "trace:100001: the block '12x'"
	iconv -t UTF-16 wide >trace
	refused "trace:100001: the block '12x'"
}

test_titles_comments_and_spreadsheets() {
	{ printf 'My trace\n\n# taken at 9\nop offset length\n' && sed G "$SAMPLES/plain.txt"; } >trace
	assert_sample trace
	sed 's/,/";"/g; s/.*/"&";;/; s/\./,/g' "$SAMPLES/systor.csv" >trace
	assert_sample trace
	tr , '\t' <"$SAMPLES/systor.csv" >trace
	assert_sample trace
	tr , '\t' <"$SAMPLES/msr.csv" >trace
	assert_sample trace
	cat "$SAMPLES/systor.csv" "$SAMPLES/systor.csv" >trace
	assert_sim 22 .accesses trace --cache 1M
}

test_bad_line_gives_file_line_and_cause() {
	local pair

	for pair in \
		"X 0 512|the operation 'X' is not R or W" \
		"R -1 512|the offset '-1' is negative" \
		"R 0 4k|the length '4k' is not a whole number" \
		"R 0|expected 3 fields, found 2" \
		"R 0 512 7|expected 3 fields, found 4" \
		"stray words here|the operation 'stray'" \
		"#REF!,0,512|the operation '#REF!'" \
		"R 99999999999999999999999 512|the offset '99999999999999999999999' is too large" \
		"R 4503599627370496 512|the offset 4503599627370496 is too large" \
		"R 0 1073741825|the length 1073741825 is too large"; do
		lines "R 0 512" "" "${pair%|*}" "R 0 512"
		refused "trace:3: ${pair#*|}"
	done
}

test_bad_first_line_is_not_taken_for_a_title() {
	lines "R abc def" "R 0 512"
	refused "trace:1: the offset 'abc'"
	lines "R 0 999999999999999"
	refused "trace:1: the length"
}

test_length_that_overflows_in_bytes() {
	lines "0 36028797018963969 0 0"
	refused "trace:1: the length"
}

test_ambiguous_or_unknown_format() {
	lines "5 0 8 1 1"
	refused "say --format tencent or --format disksim"
	assert_sim "[0,1]" '[.reads, .writes]' trace --cache 1M --format tencent
	assert_sim "[1,0]" '[.reads, .writes]' trace --cache 1M --format disksim
	lines "a b" "1 2"
	refused "trace:2: cannot tell the format of '1 2'; name it with --format"
}

test_what_is_no_trace() {
	refused "trace: No such file"
	: >trace
	refused "trace: the trace holds no reads or writes"
	head -c 100000 /dev/zero | tr '\0' 7 >trace
	refused "trace:1: the line is longer"
	printf 'R 0 512\nR 0\0 512\n' >trace
	refused "trace:2: this is not text"
	printf '\x07\x74\x61\x65\0\0\0\0' >trace
	refused "pass it through blkparse"
	rm trace && mkdir trace
	refused "Is a directory"
}

test_too_many_devices() {
	seq -f "1,0,8,0,%.0f" 65537 >trace
	refused "trace:65537: there are more than 65536 devices"
}

test_message_carries_no_control_characters() {
	lines "R 0 512" $'\e[2J 0 512'
	refused "trace:2:"
	[[ $OUTPUT != *$'\e'* ]] || fail "the escape reached the terminal"
}
