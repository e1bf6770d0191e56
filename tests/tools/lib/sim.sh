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
