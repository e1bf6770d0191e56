# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash

reboot_while_dirty() {
	# So large that 4 MiB in a row are not taken for a stream, which would go around it.
	make_cache c /dev/vda 128M mode writeback writeback_interval_ms 0 writeback_idle_ms 0
	stamp "$CACHED" write 0 4M 1 on /dev/vda check 0 4M 0
	busybox reboot -nf
}

test_dirty_data_is_written_out() {
	local status=0

	truncate -s 8M disk
	guest --disk disk -- reboot_while_dirty || status=$?
	assert_eq "$status" 123 "the guest's exit status"
	"$BUILD/programs/stamp" disk check 0 4M 1
}
