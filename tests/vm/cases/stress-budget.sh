# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: all
# guest: --mem 320 --disk 1G --disk 512M
# timeout: 400
#
# The stress on a small machine, whose memory others keep taking and giving back.

# shellcheck source=tests/vm/stress-lib.sh
. "$TOP/tests/vm/stress-lib.sh"
# shellcheck source=tests/vm/safety-lib.sh
. "$TOP/tests/vm/safety-lib.sh"

# A second cache fills the memory, a loop through the page cache claims it, and then a process.
keep_the_budget_moving() {
	while :; do
		busybox dd if=/dev/mapper/other of=/dev/null bs=1M count=128 iflag=direct
		for _ in 1 2; do
			busybox dd if=/dev/mapper/other of=/dev/null bs=1M count=96 skip=256
		done 3</dev/mapper/other
		kernel_figure /proc/meminfo MemAvailable
		hog $((FIGURE / 1024 - 48))
		echo 2 >/proc/sys/vm/drop_caches
	done 2>/dev/null
}

test_raw_device() {
	make_cache other /dev/vdb auto compress off
	prepare_stress raw
	keep_the_budget_moving &
	run_stress 3 400
	stop_load $!
	assert_counter other reclaimed_bytes gt 0
}
