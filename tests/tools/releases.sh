# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Each call that gave a right result in a release still exits with 0 and gives that result.

RELEASES=$TOP/tests/tools/releases

assert_plays_as_recorded() {
	"$RELEASES/play" "$MLCACHE" <"$RELEASES/$1.txt" >played
	diff -u "$RELEASES/$1.txt" played
	assert_eq "$(grep -c '^exit ' played)" 0 "the number of calls that failed"
}

test_calls_of_cfe3559() {
	assert_plays_as_recorded cfe3559
}

test_calls_of_3099947() {
	assert_plays_as_recorded 3099947
}
