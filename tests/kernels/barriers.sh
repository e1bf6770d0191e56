# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# timeout: 900
#
# The barriers of the lock-free hit, against the kernel's memory model. An emulated arm64 has
# the strong ordering of its host, so no guest would show one missing.

WEAKER='s/smp_mb();//
	s/cmpxchg(/cmpxchg_relaxed(/
	s/smp_load_acquire(/READ_ONCE(*/
	s/smp_store_release(/WRITE_ONCE(*/'

# judge FILE: sets $VERDICT to safe, or to unsafe if the bad outcome or a data race can occur.
judge() {
	local herd model output

	herd=$("$TOP/scripts/fetch" herd7) || skip "herd7 cannot be fetched"
	model=$("$TOP/scripts/fetch" source) || skip "Linux's memory model cannot be fetched"
	output=$(cd "$model/tools/memory-model" && "$herd/usr/bin/herd7" \
		-set-libdir "$herd/usr/share/herdtools7/herd" -conf linux-kernel.cfg "$1")
	echo "$output"
	assert_matches "$output" 'Observation [a-z-]+ (Never|Sometimes) [0-9]+ [1-9]'
	VERDICT=unsafe
	[[ $output != *" Never "* || $output == *Flag* ]] || VERDICT=safe
}

test_the_hit_is_safe() {
	local file

	for file in "$TOP"/tests/kernels/litmus/*.litmus; do
		judge "$file"
		assert_eq "$VERDICT" safe "${file##*/}"
	done
}

test_the_hit_is_unsafe_without_any_one_barrier() {
	local file lines line

	for file in "$TOP"/tests/kernels/litmus/*.litmus; do
		lines=$(sed -nE '/^\t.*(smp_|cmpxchg\()/=' "$file")
		for line in $lines; do
			sed "$line { $WEAKER; }" "$file" >weaker.litmus
			judge "$WORK/weaker.litmus"
			assert_eq "$VERDICT" unsafe "${file##*/} without the barrier of line $line"
		done
	done
}
