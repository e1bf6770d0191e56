# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# shellcheck disable=SC2016
#
# Tables whose columns and units come from a heading, --columns or --block-size.

# shellcheck source=tests/tools/lib/sim.sh
. "$TOP/tests/tools/lib/sim.sh"

# table HEADING ROW: writes the samples' requests to the file "trace". ROW is an awk
# expression in op, offset and bytes, whose parts a comma separates.
table() {
	awk -v heading="$1" -v OFS="${SEPARATOR:-,}" "
		NR == 1 && heading { print heading }
		{ op = \$1; offset = \$2; bytes = \$3; print $2 }" \
		"$TOP/tests/tools/traces/plain.txt" >trace
}

test_heading_gives_the_order_and_the_units() {
	local pair

	for pair in \
		'op,length,offset|op, bytes, offset' \
		'op,size,lba|op, bytes, offset / 512' \
		'op,lba,size|op, offset / 512, bytes' \
		'op,sector,sectors|op, offset / 512, bytes / 512' \
		'Type,Offset (sectors),Size [512B]|op, offset / 512, bytes / 512' \
		'IOType,StartSector,size_in_bytes|op, offset / 512, bytes' \
		'#op,size,lba|op, bytes, offset / 512' \
		'# Fields: op size lba|op, bytes, offset / 512' \
		'id,op,offset,length,latency|NR, op, offset, bytes, 9' \
		'time,offset,size,is_write,dev|NR, offset, bytes, op == "W", 0' \
		',time_s,op,offset,size|NR, NR "e-05", op, offset ".0", bytes ".0"' \
		'offset,size,read|offset, bytes, op == "R"' \
		'rwbs,note,offset,size,remark|op "S", "\"a, b\"", offset, bytes, ""' \
		'time,op,size,offset|"2024-05-01 10:00:0" NR, op, bytes, offset'; do
		table "${pair%|*}" "${pair#*|}"
		assert_sample trace
	done
}

test_heading_between_spaces_or_tabs() {
	SEPARATOR=' ' table 'op size (bytes) offset (sectors)' 'op, bytes, offset / 512'
	assert_sample trace
	SEPARATOR='\t' table 'op\tsize in bytes\tlba\tnote' 'op, bytes, offset / 512, "two words"'
	assert_sample trace
}

test_a_time_without_a_unit_is_not_dropped_in_silence() {
	local said name

	for name in timestamp time_ticks 'Timestamp (100 ns)' arrival_time; do
		table "$name,op,offset,size" 'NR, op, offset, bytes'
		said=$("$MLCACHE" sim trace --cache 1M 2>&1 >/dev/null)
		assert_contains "$said" "the times are not used"
	done
	refused "--columns: the time needs a unit" --columns time,op,offset,length
	said=$("$MLCACHE" sim trace --cache 1M --columns time:ms,op,offset,length 2>&1 >/dev/null)
	assert_eq "$said" ""
	table 'timeout,time_us,op,offset,size' '30, NR, op, offset, bytes'
	said=$("$MLCACHE" sim trace --cache 1M 2>&1 >/dev/null)
	assert_eq "$said" ""
}

test_larger_units() {
	lines "op,offset_KiB,size_kb" "R,8,16" "R,20,4"
	assert_sim "[5,4]" '[.accesses, .misses]' trace --cache 1M
	lines lba 0 7 8
	assert_sim "[3,2]" '[.accesses, .misses]' trace --cache 1M --as-reads
}

test_a_format_keeps_its_own_heading() {
	table 'Timestamp,Offset,Size,IOType,VolumeID' '1, offset / 512, bytes / 512, op == "W", 7'
	assert_sample trace
	assert_sim tencent .format trace --cache 1M
	table 'op,offset,size' 'op, offset, bytes'
	assert_sim plain .format trace --cache 1M
}

test_joined_files_follow_each_heading() {
	lines "op,size,lba" "R,4096,8" "lba,size,op" "8,4096,R"
	assert_sim "[2,1]" '[.accesses, .misses]' trace --cache 1M
	lines "R 4096 512" "op length offset" "R 512 4096"
	refused "trace:2: the heading names other columns"
}

test_heading_that_cannot_be_honoured_is_refused() {
	local heading row message

	while IFS='|' read -r heading row message; do
		table "$heading" "$row"
		refused "$message"
	done <<-'END'
		op,Menge,Stelle|op, bytes, offset|no column is called offset
		a,b,c|op, bytes, offset|no column is called offset
		op,offset,size_words|op, offset, bytes / 4|no column is called length
		kind,offset,size|op, offset, bytes|no column is called op
		op,lba,offset,size|op, 0, offset, bytes|two columns could be the offset
		op,lba,size|op, offset / 512, bytes / 512|the length 16 may count sectors or bytes
		op,offset,sectors|op, offset / 512, bytes / 512|the offset 80 may count sectors or bytes
		op,block,blocks|op, offset / 512, bytes / 512|give their size with --block-size
		time,offset,size,rw,dev|NR, offset, bytes, op == "W", 0|the operation '0' is a number
		op,size,lba|op "D", bytes, offset / 512|the operation 'RD' is not R or W
		op,size,lba|op, bytes, offset / 512, 0|expected 3 fields, found 4
	END
	table 'op,size,lba' 'op, bytes, offset / 512'
	refused "trace:1: the heading names other columns or units" --format plain
	lines 'op,size,lba'
	refused "the trace holds no reads or writes"
}

test_naming_the_format_vouches_for_unknown_names() {
	table 'a,b,c' 'op, offset, bytes'
	assert_sample trace --format plain
}

test_block_size_is_honoured_or_refused() {
	local file

	table '' 'op, offset / 512, bytes / 512'
	assert_sample trace --block-size 512
	table 'op,block,blocks' 'op, offset / 512, bytes / 512'
	assert_sample trace --block-size 512
	lines "op,lba,size" "R,1,4096" "R,2,4096"
	assert_sim "[2,2]" '[.accesses, .misses]' trace --cache 1M --block-size 4K

	table 'op,offset_bytes,length_bytes' 'op, offset, bytes'
	refused "--block-size does not apply" --block-size 512
	for file in msr.csv systor.csv alibaba.csv fio2.iolog; do
		cp "$TOP/tests/tools/traces/$file" trace
		refused "--block-size does not apply" --block-size 512
	done
}

test_sectors_from_the_kernel_have_one_size() {
	local file

	for file in ftrace.txt perf.txt blkparse.txt biosnoop.txt; do
		cp "$TOP/tests/tools/traces/$file" trace
		refused "sectors of 512 bytes on every disk" --block-size 4K
		assert_sample trace --block-size 512
	done
}

test_columns_option() {
	table '' 'bytes / 512, "x", NR * 100, offset, op == "W"'
	refused "or its columns with --columns"
	assert_sample trace --columns length:sectors,-,time:us,offset:bytes,write
	table 'op,lba,size' 'op, offset / 512, bytes / 512'
	assert_sample trace --columns op,offset:512,length:512
	assert_sample trace --columns op,offset,length --block-size 512
	refused "trace:2: expected 2 fields, found 3" --columns offset,length
	lines "1 a" "1 b" "1 a"
	assert_sim "[2,3,2]" '[.devices, .accesses, .misses]' trace --cache 1M --columns offset:4K,device
}

test_bad_columns_are_named() {
	lines "R 0 512"
	refused "--columns: 'ofset' is no column" --columns op,ofset,length
	refused "--columns: 'length:words' is no column" --columns op,offset,length:words
	refused "--columns: no column is called length" --columns op,offset,-
	refused "--columns: two columns could be the offset" --columns lba,offset,length
	refused "more than 64 columns" --columns "$(printf -- '-,%.0s' {1..64})lba"
	refused "--format msr has its own columns" --columns op,offset,length --format msr
}

test_stall_reads_the_same_tables() {
	local bytes

	lines "2 R 10"
	bytes=$("$MLCACHE" stall trace --cache 1M --model 1 --json --columns blocks,op,block \
		--block-size 8K | jq '.[0].origin_read_bytes')
	assert_eq "$bytes" 16384
}
