# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# shellcheck disable=SC2016
#
# Tables whose columns and units come from a heading, --columns or --block-size.

# shellcheck source=tests/tools/lib/sim.sh
. "$TOP/tests/tools/lib/sim.sh"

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
		Menge,op,Stelle|bytes, op, offset|no column is called offset
		offset,op,size_words|offset, op, bytes / 4|no column is called length
		offset,size,kind|offset, bytes, op|no column is called op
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
	warned "" --format plain
}

test_unknown_names_over_a_known_format_draw_a_warning() {
	table 'ts,off,sz,rw,vol' '1530000000, offset / 512, bytes / 512, op == "W", 7'
	assert_sample trace
	warned "read as --columns -,offset:sectors,length:sectors,write,device."
	assert_sample trace --columns -,offset:sectors,length:sectors,write,device
	table 'op,Menge,Stelle' 'op, bytes, offset'
	warned "the heading does not say what each column holds"
}

test_row_of_units() {
	local pair

	for pair in \
		'op,offset,length\n-,bytes,bytes|op, offset, bytes' \
		'op,offset,length\n,sectors,(bytes)|op, offset / 512, bytes' \
		'size,time,op,address\n[sectors],[ms],,[B]|bytes / 512, NR, op, offset'; do
		table "${pair%|*}" "${pair#*|}"
		assert_sample trace
		warned ""
		cat trace trace >twice
		assert_sim "[22,8]" '[.accesses, .misses]' twice --cache 1M
	done
}

test_remark_is_no_heading() {
	table 'size,op,lba\n# offset and length' 'bytes, op, offset / 512'
	assert_sample trace
}

test_comma_in_a_device_between_spaces() {
	SEPARATOR=' ' table 'op dev lba bytes' 'op, "8,16", offset / 512, bytes'
	assert_sample trace
}

test_scsi_opcodes() {
	local codes

	for codes in '"2a" : "28"' '"0x8A" : "0x88"' '"0a" : "08"' '"aa" : "a8"'; do
		table 'lbn,op,size' "offset / 512, (op == \"W\" ? $codes), bytes"
		assert_sample trace
	done
	echo 0,35,0 >>trace
	refused "trace:8: the operation '35' is a number"
	assert_sample trace --columns lba,scsi,bytes
	assert_sim 1 .skipped trace --cache 1M --columns lba,scsi,bytes

	table '' 'offset / 512, (op == "W" ? 42 : 40), bytes'
	refused "trace:1: the opcode '40' is not a SCSI opcode in hex" --columns lba,scsi,bytes
	assert_sample trace --columns lba,scsi_decimal,bytes
}

test_flag_outside_its_range_is_an_error() {
	local name value

	for name in read write; do
		for value in 2 3 28 2a -1 0.5 ""; do
			lines 1,0,512 "$value,0,512"
			refused "trace:2: the $name flag '$value' is not 0 or 1" --columns $name,offset,length
		done
	done
	table '' '(op == "W" ? "4a" : 41), offset, bytes'
	assert_sample trace --columns read_bit,offset,length
}

test_block_size_is_honoured_or_warned_of() {
	local file

	table '' 'op, offset / 512, bytes / 512'
	assert_sample trace --block-size 512
	table 'op,block,blocks' 'op, offset / 512, bytes / 512'
	assert_sample trace --block-size 512
	lines "op,lba,size" "R,1,4096" "R,2,4096"
	assert_sim "[2,2]" '[.accesses, .misses]' trace --cache 1M --block-size 4K

	table '' '1530000000, offset, bytes, op == "W", 7'
	assert_sample trace --block-size 1

	for file in plain.txt table.csv msr.csv systor.csv alibaba.csv fio2.iolog; do
		cp "$TOP/tests/tools/traces/$file" trace
		warned "--block-size has no effect" --block-size 512
		assert_sample trace --block-size 512
	done
}

test_sectors_from_the_kernel_have_one_size() {
	local file

	for file in ftrace.txt perf.txt blkparse.txt biosnoop.txt iosnoop.txt; do
		cp "$TOP/tests/tools/traces/$file" trace
		warned "sectors of 512 bytes on every disk" --block-size 4K
		assert_sample trace --block-size 4K
		warned "" --block-size 512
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
