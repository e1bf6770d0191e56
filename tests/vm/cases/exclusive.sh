# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: the_two_tiers_add_up
# timeout: 600
#
# Exclusivity: what goes up to the page cache, and what may come down again.

follows_6m() {
	local followed

	busybox dd if="$CACHED" of=/dev/null bs=64k count=96 status=none
	counter c followed_pages followed
	evict "$CACHED"
	((followed >= 1536))
}

# Notes, and the probe for large folios, are set up in the background. Exact counts need them ready.
stock_notes() {
	wait_until 30 follows_6m 3<"$CACHED"
	message c invalidate
	message c reset_stats
}

# A 2 MiB file that is in the page cache and nowhere else.
make_followed_file() {
	make_null_blk 32M
	make_cache c "$ORIGIN" 16M prefetch off
	stock_notes
	make_fs ext4 "$CACHED"
	pattern -d write "$MNT/file" 1 0 2M
	message c invalidate
	message c reset_stats
	pattern check "$MNT/file" 1 0 2M
	assert_counter c followed_pages ge 512
}

# Sets $BLOCKS to what the origin served for 40,000 reads of a file that fits only in both tiers.
read_112m_under_a_64m_limit() {
	local before after

	evict "$MNT/file"
	message c invalidate
	in_cgroup reader pattern -b 4K -n 130000 random "$MNT/file" 1 0 112M
	disk_stat "$ORIGIN" read_bytes before
	in_cgroup reader pattern -b 4K -n 40000 random "$MNT/file" 1 0 112M
	disk_stat "$ORIGIN" read_bytes after
	BLOCKS=$(((after - before) / 4096))
	echo "$BLOCKS blocks from the origin for 40000 reads"
}

test_the_two_tiers_add_up() {
	make_null_blk 160M
	make_cache c "$ORIGIN" 64M
	make_fs ext4 "$CACHED"
	pattern -d -b 1M write "$MNT/file" 1 0 112M
	make_cgroup reader 64M

	read_112m_under_a_64m_limit
	assert_le "$BLOCKS" 1200 "blocks read from the origin"
	assert_counter c demotions_rejected eq 0

	message c exclusive off
	read_112m_under_a_64m_limit
	assert_ge "$BLOCKS" 6000 "blocks read from the origin with exclusive off"
}

# The reader of the hot set pauses while another cgroup reads 24 MiB eight times.
test_a_loop_leaves_a_hot_set_alone() {
	local before after

	make_null_blk 48M
	make_cache c "$ORIGIN" 6M compress off
	make_fs ext4 "$CACHED"
	pattern -d -b 1M write "$MNT/hot" 1 0 8M
	pattern -d -b 1M write "$MNT/loop" 2 0 24M
	message c invalidate
	make_cgroup reader 6M
	make_cgroup looper 6M

	in_cgroup reader pattern -b 4K -n 20000 random "$MNT/hot" 1 0 8M
	in_cgroup looper busybox cat "$MNT"/loop{,,,,,,,} >/dev/null
	disk_stat "$ORIGIN" read_bytes before
	in_cgroup reader pattern -b 4K -n 2000 random "$MNT/hot" 1 0 8M
	disk_stat "$ORIGIN" read_bytes after
	assert_le $(((after - before) / 4096)) 50 "blocks read from the origin for 2000 reads"
}

# XFS reads ahead into folios as large as the window.
test_the_two_tiers_add_up_with_large_folios() {
	local before after

	make_null_blk 320M
	make_cache c "$ORIGIN" 32M
	make_fs xfs "$CACHED"
	pattern -d -b 1M write "$MNT/file" 1 0 56M
	make_cgroup reader 40M
	find_sysfs c
	echo 2048 >"$SYSFS/queue/read_ahead_kb"
	message c invalidate
	in_cgroup reader cksum "$MNT/file" "$MNT/file"
	disk_stat "$ORIGIN" read_bytes before
	in_cgroup reader pattern -b 1M check "$MNT/file" 1 0 56M
	disk_stat "$ORIGIN" read_bytes after
	assert_le $((after - before)) $((1 << 20)) "bytes read from the origin"
	assert_counter c demotions_rejected eq 0
}

test_block_moves_down_and_up_again() {
	make_followed_file
	assert_counter c used_bytes le 65536

	evict "$MNT/file"
	assert_counter c demotions eq 512
	assert_counter c used_bytes ge $((2 << 20))

	message c reset_stats
	pattern check "$MNT/file" 1 0 2M
	assert_counter c origin_read_bytes eq 0
	assert_counter c promotions eq 512
	assert_counter c used_bytes le 65536
}

test_written_pages_come_down_in_each_mode_that_caches_writes() {
	local mode seed=1

	make_followed_file
	for mode in writethrough writeback; do
		message c mode "$mode"
		pattern -b 4K write "$MNT/file" $((++seed)) 0 2M
		assert_counter c used_bytes le $((256 << 10))
		evict "$MNT/file"
		message c reset_stats
		pattern -d check "$MNT/file" "$seed" 0 2M
		assert_counter c origin_read_bytes eq 0
	done
}

test_page_that_was_dirtied_and_unlinked_is_never_served() {
	make_followed_file
	busybox dd if=/dev/urandom of="$MNT/file" bs=64k count=32 conv=notrunc status=none
	busybox rm "$MNT/file"
	assert_counter c demotions eq 0
	busybox umount "$MNT"
	samedisk "$CACHED" "$ORIGIN"
}

# 6.1 writes the pages out before it drops them, and 6.12 does not.
test_dirty_pages_that_are_punched_out_are_never_served() {
	make_followed_file
	message c exclusive demote
	xfs_io -c "mmap 0 2m" -c "mwrite -S 7 0 2m" "$MNT/file"
	xfs_io -c "fpunch 0 2m" "$MNT/file"
	busybox umount "$MNT"
	samedisk "$CACHED" "$ORIGIN"
}

# Zeroing drops the pages unwritten, so only the digest stands between them and the cache.
test_dirty_pages_fail_their_digests() {
	make_null_blk 8M
	make_cache c "$ORIGIN" 4M prefetch off exclusive demote
	exec 3<"$CACHED"
	busybox dd if="$CACHED" of=/dev/null bs=4k count=16
	busybox dd if=/dev/urandom of="$CACHED" bs=4k count=16 conv=notrunc
	blkdiscard --force --zeroout --length 64K "$CACHED"
	assert_counter c demotions eq 0
	assert_counter c demotions_rejected gt 0
}

test_direct_write_beneath_a_cached_page() {
	local block

	make_followed_file
	block=$(filefrag -v -b4096 "$MNT/file")
	assert_matches "$block" '0: +0\.\. +511: +([0-9]+)\.\.'
	block=${BASH_REMATCH[1]}

	message c mode writearound
	pattern -d write "$CACHED" 2 $((block * 4096 + 512)) 1M
	evict "$MNT/file"
	assert_counter c demotions eq 255
	pattern -d check "$CACHED" 2 $((block * 4096 + 512)) 1M
	samedisk "$CACHED" "$ORIGIN"
}

test_xfs_and_the_raw_device_demote() {
	local held

	make_null_blk 320M
	make_cache c "$ORIGIN" 16M mode writearound
	stock_notes
	exec {held}<"$CACHED"
	pattern -d write "$CACHED" 1 0 2M
	pattern -b 4K -n 2000 random "$CACHED" 1 0 2M
	exec {held}<&-
	assert_counter c demotions ge 480

	make_fs xfs "$CACHED"
	pattern -d write "$MNT/file" 2 0 4M
	pattern check "$MNT/file" 2 0 4M
	evict "$MNT/file"
	message c reset_stats
	pattern check "$MNT/file" 2 0 4M
	assert_counter c origin_read_bytes eq 0
}

test_partition_at_sector_63_is_kept() {
	make_null_blk 32M
	make_cache c "$ORIGIN" 16M
	make_linear partition "$CACHED" 63
	make_fs ext4 "$DEV"
	pattern -d write "$MNT/file" 1 0 2M
	message c invalidate

	pattern check "$MNT/file" 1 0 2M
	evict "$MNT/file"
	message c reset_stats
	pattern check "$MNT/file" 1 0 2M
	assert_counter c read_misses eq 0
	assert_counter c read_hits ge 512
}

test_auto_infers_under_dm_crypt() {
	make_null_blk 32M
	make_cache c "$ORIGIN" 16M
	stock_notes
	make_crypt above "$CACHED"
	make_fs ext4 "$DEV"
	pattern -d write "$MNT/file" 1 0 1M
	assert_counter c exclusive_active eq demote

	pattern check "$MNT/file" 1 0 1M
	evict "$MNT/file"
	assert_counter c demotions eq 0
	assert_counter c demotions_rejected ge 200
	assert_counter c exclusive_active eq infer

	pattern check "$MNT/file" 1 0 1M
	evict "$MNT/file"
	message c reset_stats
	pattern check "$MNT/file" 1 0 1M
	assert_counter c read_hits ge 240
}

test_demotion_works_over_dm_crypt_on_brd() {
	make_brd 8M
	make_crypt below "$DEV"
	local crypt=$DEV
	make_cache c "$crypt" 4M
	stock_notes
	make_fs ext4 "$CACHED"
	pattern write "$MNT/file" 1 0 1M
	evict "$MNT/file"
	message c invalidate
	pattern check "$MNT/file" 1 0 1M
	message c reset_stats
	evict "$MNT/file"
	assert_counter c demotions eq 256
	pattern check "$MNT/file" 1 0 1M
	busybox umount "$MNT"
	samedisk "$CACHED" "$crypt"
}

test_rmmod_while_the_page_cache_evicts() {
	local reader round

	make_brd 32M
	pattern -d write "$DEV" 1 0 16M
	make_cgroup reader 4M
	make_linear lasting "$DEV"
	local lasting=$DEV
	while [[ ! -e stop ]]; do
		in_cgroup reader pattern -b 4K -n 3000 random "$lasting" 1 0 16M
	done &
	reader=$!

	# The page cache holds pages that were read through the cache when it goes.
	for round in 1 2 3; do
		cache_table "$ORIGIN" 4M
		reload_dm lasting "$TABLE"
		wait_until 30 busybox grep -qv '^0$' "$(find_sysfs lasting && echo "$SYSFS")/mlcache/demotions"
		reload_dm lasting "0 $SECTORS linear $ORIGIN 0"
		rmmod dm_mlcache
		echo "round $round"
		insmod "$MLCACHE_KO"
	done
	: >stop
	wait "$reader"
}
