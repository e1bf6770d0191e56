# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# timeout: 900
#
# The kernel patches its own code when a tracepoint gets its first probe, and when it loses its
# last. Under QEMU 7.2 the second case, which has no module, dies of an int3 within 2000 rounds.

ROUNDS=${HOOK_ROUNDS:-100}

# The other CPU keeps running the code that is patched.
keep_evicting() {
	make_null_blk 8M
	while :; do
		busybox dd if="$DEV" of=/dev/null bs=64k 2>/dev/null
	done &
}

test_the_hook_comes_and_goes() {
	local round

	keep_evicting
	make_null_blk 8M
	cache_table "$ORIGIN" 1M
	for ((round = 0; round < ROUNDS; round++)); do
		dmsetup create c --table "$TABLE"
		dmsetup remove c
	done
	assert_eq "$(</sys/module/dm_mlcache/refcnt)" 0 "the module's users"
}

test_an_ordinary_probe_comes_and_goes() {
	local round switch=/sys/kernel/tracing/events/filemap/mm_filemap_delete_from_page_cache/enable

	busybox rmmod dm_mlcache
	keep_evicting
	for ((round = 0; round < ROUNDS; round++)); do
		echo 1 >"$switch"
		echo 0 >"$switch"
	done
	assert_contains "$(</sys/kernel/tracing/trace)" mm_filemap_delete_from_page_cache
}
