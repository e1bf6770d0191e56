# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# What the simulator's cases share.

# sim FILTER TRACE [OPTION...]: the results through a jq filter, on one line. A
# case that wants prefetch asks for it.
sim() {
	"$MLCACHE" sim --prefetch off --json "${@:2}" | jq -c -r ".[] | $1" | paste -s -d ' '
}

# assert_sim EXPECTED FILTER TRACE [OPTION...]
assert_sim() {
	local actual

	actual=$(sim "${@:2}")
	assert_eq "$actual" "$1" "'$2' of '${*:3}'"
}

# lines TEXT...: writes them to the file "trace".
lines() {
	printf '%s\n' "$@" >trace
}

# random_blocks COUNT RANGE: the same on every machine, with low numbers the likeliest.
random_blocks() {
	awk -v count="$1" -v range="$2" 'BEGIN {
		for (x = 1; count--;) {
			x = x * 16807 % 2147483647
			print int(range * (x / 2147483647) ^ 2)
		}
	}'
}

# assert_sample TRACE [OPTION...]: it holds the requests of the samples. Offsets,
# lengths and operations all bear on these figures.
assert_sample() {
	assert_sim "[4,2,11,8,8,6]" '[.reads, .writes, .accesses, .misses, .read_accesses, .read_misses]' \
		--cache 1M "$@"
}

# refused MESSAGE [OPTION...]: of the file "trace".
refused() {
	assert_fails_with "$1" "$MLCACHE" sim trace --cache 1M "${@:2}"
}

# warned MESSAGE [OPTION...]: the file "trace" is read, with that warning or, for "", with none.
warned() {
	local said

	said=$("$MLCACHE" sim trace --cache 1M "${@:2}" 2>&1 >/dev/null) || fail "refused: $said"
	[[ $1 ]] || assert_eq "$said" "" "the warning"
	assert_contains "$said" "$1" "the warning"
}

# table HEADING ROW: writes the samples' requests to the file "trace". ROW is an awk
# expression in op, offset and bytes, whose parts a comma separates.
table() {
	awk -v heading="$1" -v OFS="${SEPARATOR:-,}" "
		NR == 1 && heading { print heading }
		{ op = \$1; offset = \$2; bytes = \$3; print $2 }" \
		"$TOP/tests/tools/traces/plain.txt" >trace
}
