# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# libCacheSim's binary format, oracleGeneral.

# shellcheck source=tests/tools/lib/sim.sh
. "$TOP/tests/tools/lib/sim.sh"

# records [SECONDS]: turns lines of "id bytes" into the file "trace".
records() {
	perl -ne 'print pack("L<Q<L<q<", '"${1-7200}"', split, $. % 2 ? -1 : $. + 5)' >trace
}

# sample_in UNIT: the requests of the samples, with ids that count so many bytes.
sample_in() {
	awk -v unit="$1" '{ print $2 / unit, $3 }' "$TOP/tests/tools/traces/plain.txt"
}

assert_reads_of_sample() {
	assert_sim '["oracleGeneral",6,11,8]' '[.format, .reads, .accesses, .misses]' --cache 1M "$@"
}

test_unit_of_the_ids_is_guessed_aloud() {
	local unit

	for unit in 1 512; do
		sample_in $unit | records
		assert_reads_of_sample trace
		warned "the first ids suggest --block-size $unit."
		warned "" --block-size $unit
	done
	printf '%s 4096\n' 0 1 10 1 | records
	warned "the first ids suggest --block-size 4096."
	assert_sim "[4,3]" '[.accesses, .misses]' trace --cache 1M
	assert_sim "[7,3]" '[.accesses, .misses]' trace --cache 1M --block-size 512 --as-reads
}

test_first_time_that_looks_like_text() {
	local seconds

	# As UTF-32 of either order, UTF-16, and nothing.
	for seconds in 82 1375731712 2097234 0; do
		sample_in 512 | records $seconds
		assert_reads_of_sample trace
	done
}

test_compressed_piped_and_named() {
	sample_in 512 | records
	xz <trace | assert_reads_of_sample -
	assert_reads_of_sample trace --format oraclegeneral
}

test_long_trace_equals_its_text() {
	local expected

	random_blocks 20000 3000 >text
	expected=$(sim .misses text --cache 1M)
	sed 's/$/ 4096/' text | records
	assert_sim "$expected" .misses trace --cache 1M
}

test_hashed_ids_are_kept_apart() {
	printf '%s 8192\n' 1844674407370955161{0,1,0} 9223372036854775808 | records
	assert_sim "[8,6]" '[.accesses, .misses]' trace --cache 1M
	warned "the ids are too large for addresses"
}

test_damage_is_named() {
	sample_in 512 | records
	truncate -s -5 trace
	refused "trace:6: the file ends in the middle of a record of 24 bytes"
	printf '%s\n' "8 4096" "8 4000000000" | records
	refused "trace:2: the length 4000000000 is too large"
	printf '%s\n' "8 4096" "8 0" | records
	assert_sim 1 .skipped trace --cache 1M
}

test_other_binary_files_are_not_taken_for_it() {
	# Two events of blktrace's.
	perl -e 'print pack("L<L<Q<Q<L<L<L<L<L<S<S<", 0x65617407, $_, 9, 8, 512, 1, 7, 8, 0, 0, 0)
		for 1, 2' >trace
	refused "pass it through blkparse"
	head -c 240 /dev/zero >trace
	refused "this is not text"
}
