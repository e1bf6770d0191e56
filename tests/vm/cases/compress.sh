# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: zstd a_pool_takes_whole_pages_from_a_compressed_share the_command_shows_the_ratio
#
# Compression with the kernel's own codecs. tests/unit/test_pack.c has auto's reasons.

# shellcheck source=tests/vm/safety-lib.sh
. "$TOP/tests/vm/safety-lib.sh"

# make_full_cache CODEC [KEY VALUE...]: 6 MiB of seed 1 in a cache of 4.
make_full_cache() {
	make_null_blk 16M
	pattern -cd write "$ORIGIN" 1 0 6M
	make_cache c "$ORIGIN" 4M prefetch off "${@:2}"
	load_codecs c "$1"
	wait_until 60 holds_it_all
}

holds_it_all() {
	pattern -cd -b 16K check "$CACHED" 1 0 6M || exit
	counter_is stored_bytes -eq $((6 * MIB))
}

# holds_more_than_its_size CODEC
holds_more_than_its_size() {
	make_full_cache "$1"
	assert_counter c used_bytes le $((4 * MIB))
	assert_counter c compress_total_ns gt 0
	message c reset_stats
	pattern -cd -b 4K -n 1500 random "$CACHED" 1 0 6M
	assert_counter c compressed_hits ge 500
	assert_counter c read_misses le 75
	assert_counter c expand_total_ns gt 0

	pattern -d -b 512 write "$CACHED" 2 1M 512
	pattern -cd write "$CACHED" 3 2M 2M
	pattern -d -b 512 check "$CACHED" 2 1M 512
	pattern -cd check "$CACHED" 3 2M 2M
	cmp -n 6M "$ORIGIN" "$CACHED"
	assert_counter c expand_errors eq 0
}

test_lz4() {
	holds_more_than_its_size lz4
}

test_zstd() {
	holds_more_than_its_size zstd
	assert_counter c codec_bytes gt 0
}

test_auto_adds_to_the_two_tiers_over_a_slow_disk() {
	local before after

	make_null_blk 32M latency_us=4000
	pattern -cd -b 1M write "$ORIGIN" 1 0 9M
	make_cache c "$ORIGIN" 4M prefetch off
	make_cgroup reader 4M
	exec 3<"$CACHED"
	wait_until 150 reads_little
	assert_counter c compressed_hits gt 0
	assert_counter c promotions gt 1000
	assert_eq "$(counter c compress_reason)" saves_time
}

# Without compression, a fifth of these would miss.
reads_little() {
	disk_stat "$ORIGIN" reads before
	in_cgroup reader pattern -c -b 4K -n $((3000 + before)) random "$CACHED" 1 0 9M || exit
	disk_stat "$ORIGIN" reads after
	echo "$((after - before)) reads of the origin for $((3000 + before))"
	(((after - before) * 20 < 3000 + before))
}

test_a_page_that_left_a_copy_is_not_compressed_again() {
	make_full_cache lz4
	message c reset_stats
	# Without read-ahead, no folio is so large that evict would hand down only a part of it.
	blockdev --setra 0 "$CACHED"
	exec 3<"$CACHED"
	pattern -c -b 4K check "$CACHED" 1 0 6M
	assert_counter c copy_bytes ge $((2 * MIB))

	# A direct write supersedes the copies under it.
	pattern -cd write "$CACHED" 2 0 256K
	evict "$CACHED"
	assert_counter c copy_bytes eq 0
	assert_counter c copies_used ge 128
	pattern -cd check "$CACHED" 2 0 256K
	pattern -cd check "$CACHED" 1 256K 5M
}

test_a_missing_codec_is_done_without() {
	modprobe -r zstd
	defer eval "echo $(</proc/sys/kernel/modprobe) >/proc/sys/kernel/modprobe"
	echo /bin/false >/proc/sys/kernel/modprobe
	make_null_blk 16M
	pattern -cd write "$ORIGIN" 1 0 6M
	make_cache c "$ORIGIN" 4M compress zstd
	pattern -cd check "$CACHED" 1 0 6M
	wait_until 30 eval 'busybox dmesg | busybox grep -q "carrying on without the codec zstd"'
	assert_eq "$(counter c compress_active)" off
	assert_counter c compressions eq 0
	assert_matches "$("$MLCACHE" stat c)" "c does not compress: the kernel's codec is missing"
}

holds_a_quarter_more() {
	pattern -cd -b 16K check "$CACHED" 1 0 6M || exit
	counter_is stored_bytes -gt $((5 * MIB / 2))
}

test_memory_goes_back_and_off_leaves_nothing_compressed() {
	local before

	make_full_cache lz4
	echo 1 >/proc/sys/vm/stat_refresh
	kernel_figure /proc/vmstat nr_kernel_misc_reclaimable
	before=$FIGURE
	assert_le $((before * 4096)) $((4 * MIB)) "the memory that the kernel counts"

	message c cache_size 2M
	echo 1 >/proc/sys/vm/stat_refresh
	kernel_figure /proc/vmstat nr_kernel_misc_reclaimable
	assert_le $((FIGURE * 4096)) $((2 * MIB)) "the memory that the kernel counts"

	# The coldest lines went, so how many of the rest are compressed is chance until it refills.
	assert_counter c compressed_bytes gt 0
	wait_until 60 holds_a_quarter_more

	message c compress off
	assert_counter c compressed_bytes eq 0
	assert_eq "$(counter c stored_bytes)" "$(counter c used_bytes)"
	pattern -cd check "$CACHED" 1 0 6M
}

test_a_pool_takes_whole_pages_from_a_compressed_share() {
	local mine theirs

	make_full_cache lz4 pool p
	make_null_blk 16M
	make_cache other "$ORIGIN" 4M pool p pool_min 2M
	wait_until 60 counter_is cache_bytes -le $((2 * MIB))
	pattern -d check "$CACHED" 0 0 4M
	counter c used_bytes mine
	counter other used_bytes theirs
	assert_le $((mine + theirs)) $((4 * MIB)) "the pool's memory"
	assert_counter c stored_bytes gt "$mine"
	pattern -cd check /dev/mapper/c 1 0 6M
}

test_the_command_shows_the_ratio() {
	make_full_cache lz4
	assert_matches "$("$MLCACHE" stat c)" ' 1\.[5-7][0-9] ok'
	assert_matches "$("$MLCACHE" top -d 0.1 -n 1)" 'Compression +x1\.[5-7].: 6.00M of data; now lz4'
	assert_matches "$("$MLCACHE" metrics)" 'mlcache_stored_bytes\{name="c"\} 6291456'
	assert_matches "$("$MLCACHE" advise c --json)" '"compression_ratio": 1\.[5-7]'
}
