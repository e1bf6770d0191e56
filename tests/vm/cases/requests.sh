# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 1536 --disk 320M
#
# What a request carries besides its data.

# shellcheck source=tests/vm/safety-lib.sh
. "$TOP/tests/vm/safety-lib.sh"
# shellcheck source=tests/vm/recipes.sh
. "$TOP/tests/vm/recipes.sh"

# The volume ends its bios in an interrupt, where Linux 6.1 must not free a poller's.
test_polled_requests_to_a_cache_on_a_volume() {
	make_null_blk 8M poll_queues=1 latency_us=100
	make_linear volume "$ORIGIN"
	make_cache c "$DEV" 4M mode writearound
	fio --name=polled --filename=/dev/mapper/c --ioengine=io_uring --hipri --direct=1 \
		--rw=randwrite --size=256k --iodepth=4 --verify=crc32c --output=fio.log
	assert_counter c writes eq 64
}

# assert_hinted HINT WRITES: scsi_debug counts the writes of each hint.
assert_hinted() {
	local writes

	mapfile -t writes </sys/bus/pseudo/drivers/scsi_debug/group_number_stats
	assert_eq "${writes[$1]#* }" "$2" "the writes with hint $1"
}

test_writes_keep_their_lifetime_hint() {
	make_scsi_disks 1 16
	[[ -e /sys/bus/pseudo/drivers/scsi_debug/group_number_stats ]] ||
		skip "this kernel has no write hints"
	make_lazy_cache /dev/sda 4M
	stamp "$CACHED" by 4K every 16K hint 2 write 0 1M 1 hint 3 write 4K 512K 1
	assert_counter c dirty_bytes gt $((256 << 10))
	message c flush
	assert_hinted 2 64
	assert_hinted 3 32

	message c mode writethrough
	stamp "$CACHED" by 4K hint 4 write 2M 64K 1
	assert_hinted 4 16
}
