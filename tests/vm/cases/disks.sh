# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --icount
#
# The slow disks are as slow as their models say.

# shellcheck source=tests/vm/disks/lib.sh
. "$TOP/tests/vm/disks/lib.sh"

# assert_rate LOW HIGH WHAT AMOUNT WORD...: readruns gets through AMOUNT at such a rate a second.
assert_rate() {
	local us rate

	us=$(readruns "$ORIGIN" "${@:5}")
	rate=$(($4 * 1000000 / us))
	echo "$rate $3"
	about_speed assert_ge "$rate" "$1" "$3"
	assert_le "$rate" "$2" "$3"
}

test_hard_disk() {
	make_disk hdd
	assert_rate 80 87 "random reads a second" 500 by 4K span 16384M random 500
	assert_rate 125 143 MiB/s 64 by 1M span 64M
}

test_volume() {
	make_disk volume
	assert_rate 2800 3000 "random reads a second" 640 by 4K span 16384M random 640 depth 64
	assert_rate 114 119 MiB/s 32 by 1M span 32M depth 32
}
