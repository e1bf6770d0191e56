# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: all
#
# Keeping what is cached: across a restart, and as the origin grows.

# shellcheck source=tests/vm/recipes.sh
. "$TOP/tests/vm/recipes.sh"

# 16 MiB in pieces of 16 KiB, spread over 128 MiB and read out of order. The origin takes
# 512 KiB a request, so merging can bring its 1024 pieces down to 256 and no further.
read_hot_set() {
	stamp /dev/mapper/fast by 16K every 128K shuffled read 0 128M
}

# The guest's root is read-only.
make_var() {
	busybox mount -t tmpfs tmpfs /var/lib
	defer busybox umount /var/lib
}

test_hot_set_comes_back_in_few_requests() {
	local before after

	make_var
	make_null_blk 512M memory_backed=0 max_sectors=2048
	"$MLCACHE" attach "$ORIGIN" --size 24M --name fast --prefetch off
	read_hot_set
	assert_counter fast read_misses eq 4096
	run_recipe boot.md "Before a restart"
	"$MLCACHE" detach fast

	"$MLCACHE" attach "$ORIGIN" --size 24M --name fast
	disk_stat "$ORIGIN" reads before
	run_recipe boot.md "After a restart"
	disk_stat "$ORIGIN" reads after
	echo "$((after - before)) requests"
	assert_le $((after - before)) 400 "requests to the origin"

	"$MLCACHE" set fast --prefetch off
	message fast reset_stats
	read_hot_set
	assert_counter fast read_hits ge $((4096 * 95 / 100))
}

test_start_and_stop_keep_what_the_page_cache_held() {
	make_var
	make_null_blk 32M
	pattern -d write "$ORIGIN" 1 0 2M
	echo "fast $ORIGIN 8M" >tab
	"$MLCACHE" start --file tab
	exec 3</dev/mapper/fast
	pattern check /dev/mapper/fast 1 0 2M
	"$MLCACHE" save fast saved
	exec 3<&-
	"$MLCACHE" stop --file tab
	[[ -s /var/lib/mlcache/fast.hot ]] || fail "stop saved nothing"

	# What comes back is what the origin holds now.
	pattern -d write "$ORIGIN" 2 0 2M
	busybox cp saved /var/lib/mlcache/fast.hot
	"$MLCACHE" start --file tab
	message fast reset_stats
	pattern -d check /dev/mapper/fast 2 0 2M
	assert_counter fast read_misses eq 0

	make_null_blk 16M
	echo "fast $ORIGIN 8M" >tab
	assert_fails_with "fast is attached already, but to" "$MLCACHE" start --file tab
}

test_bad_files_cost_only_warmth() {
	local sample=$TOP/tests/vm/samples/version-1.hot

	make_null_blk 16M
	make_cache c "$ORIGIN" 4M prefetch off
	busybox head -c 48 "$sample" >short
	{ busybox head -c 32 "$sample" && printf '\1' && busybox tail -c +34 "$sample"; } >flipped
	busybox cp "$sample" huge
	busybox truncate -s 1G huge
	assert_fails_with "wrong length" "$MLCACHE" warm c short
	assert_fails_with "checksum is wrong" "$MLCACHE" warm c flipped
	assert_fails_with "larger than the limit" "$MLCACHE" warm c huge
	assert_fails_with "not written by" "$MLCACHE" warm c "$TOP/VERSION"
	assert_counter c used_bytes eq 0

	# The sample has lines 0 to 7 and 1000 to 1001 of a blank disk of 16 MiB.
	"$MLCACHE" warm c "$sample"
	assert_counter c used_bytes eq 40960

	make_null_blk 32M
	make_cache other "$ORIGIN" 4M
	assert_fails_with "from another origin" "$MLCACHE" warm other "$sample"
}

test_grow_keeps_the_lines_and_a_reload_does_not() {
	local pool

	make_null_blk 64M
	for pool in "" p; do
		make_dm disk "0 32768 linear $ORIGIN 0"
		"$MLCACHE" attach /dev/mapper/disk --size 8M --name fast --mode writeback \
			${pool:+--pool "$pool"}
		make_fs ext4 /dev/mapper/fast
		pattern -d write "$MNT/file" 1 0 2M
		# The end of a long write goes around the cache.
		pattern -d check "$MNT/file" 1 0 2M

		reload_dm disk "0 131072 linear $ORIGIN 0"
		run_recipe stacks.md "An origin that has grown"
		assert_gt "$(busybox stat -fc %b "$MNT")" 10000 "blocks of the file system"
		message fast reset_stats
		pattern -d check "$MNT/file" 1 0 2M
		assert_counter fast read_hits ge 512
		assert_counter fast origin_read_bytes eq 0

		busybox umount "$MNT"
		check_fs ext4 /dev/mapper/fast
		reload_dm fast "$(dmsetup table fast)"
		assert_counter fast used_bytes eq 0
		dmsetup remove fast disk
	done
}

test_grow_message_holds_for_one_table_only() {
	make_null_blk 16M
	make_dm c "0 8192 mlcache $ORIGIN 0 4M"
	assert_fails message c grow 8192

	stamp /dev/mapper/c read 0 64K
	message c grow 16384
	reload_dm c "0 16384 mlcache $ORIGIN 8 4M"
	assert_counter c used_bytes eq 0

	# Anything may happen to the origin of a suspended device.
	stamp /dev/mapper/c read 0 64K
	message c grow 24576
	dmsetup suspend c
	assert_fails message c grow 24576
	dmsetup resume c
	reload_dm c "0 24576 mlcache $ORIGIN 8 4M"
	assert_counter c used_bytes eq 0
}
