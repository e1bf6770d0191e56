# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 1536 --disk 320M
# timeout: 300

# shellcheck source=tests/vm/stress-lib.sh
. "$TOP/tests/vm/stress-lib.sh"

FAULTS=(/sys/kernel/debug/{failslab,fail_page_alloc})

# set_faults FILE VALUE
set_faults() {
	local fault

	for fault in "${FAULTS[@]}"; do
		echo "$2" >"$fault/$1"
	done
}

# Only allocations with the module's code on the stack can fail.
aim_faults_at_module() {
	local code

	mapfile -t code < <(awk '$2 ~ /^[tT]$/ && $4 == "[dm_mlcache]" { print $1 }' /proc/kallsyms |
		sort)
	# The kernel reports a failed allocation at length.
	expect_logged .
	set_faults require-start "0x${code[0]}"
	set_faults require-end "0x${code[-1]}"
	set_faults stacktrace-depth 16
	set_faults ignore-gfp-wait N
	set_faults verbose 0
	echo 0 >/sys/kernel/debug/fail_page_alloc/min-order
	echo N >/sys/kernel/debug/fail_page_alloc/ignore-gfp-highmem
}

# stress_with_faults TYPE SEED STEPS
stress_with_faults() {
	local plenty=1000000000

	prepare_stress "$1"
	aim_faults_at_module
	set_faults times "$plenty"
	defer set_faults probability 0
	set_faults probability 10
	run_stress -f "$2" "$3"
	assert_lt "$(<"${FAULTS[0]}/times")" "$plenty" "slab faults left"
	assert_lt "$(<"${FAULTS[1]}/times")" "$plenty" "page faults left"
}

test_raw_device() {
	prepare_stress raw
	run_stress 11 1000
}

test_ext4() {
	prepare_stress ext4
	run_stress 12 500
}

test_xfs() {
	prepare_stress xfs
	run_stress 13 500
}

test_raw_device_with_failing_allocations() {
	stress_with_faults raw 14 1000
}

test_ext4_with_failing_allocations() {
	stress_with_faults ext4 15 500
}

# create_failing_at N TABLE
create_failing_at() (
	echo "$1" >/proc/self/fail-nth
	exec dmsetup create c --table "$2"
)

# kmemleak has the last word, when the guest ends.
test_each_allocation_of_a_new_table_may_fail() {
	local nth=0 refusals=0 in_a_row=0

	# This keeps the slab for our bios in being. Linux leaks a slab's name if it fails to add one.
	make_null_blk 8M
	make_cache other "$ORIGIN" 4M
	aim_faults_at_module
	cache_table /dev/vda 4M mode writeback
	# A failure inside vmalloc() is tried again, so many in a row may go unnoticed.
	while ((nth++, in_a_row < 100)); do
		if create_failing_at "$nth" "$TABLE"; then
			in_a_row=$((in_a_row + 1))
			dmsetup remove c
		else
			in_a_row=0 refusals=$((refusals + 1))
		fi
	done
	echo "$refusals of $nth were refused"
	assert_ge "$refusals" 10 refusals
	assert_logged "not enough memory"
	dmsetup remove other
	assert_eq "$(</sys/module/dm_mlcache/refcnt)" 0 "the module's users"
}
