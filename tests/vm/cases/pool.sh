# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: follows_uniform_load follows_zipf_load
#
# Devices that share a pool. On this guest's clock, waiting for a round is free.
#
# guest: --icount

# shellcheck source=tests/vm/pool-lib.sh
. "$TOP/tests/vm/pool-lib.sh"

MIB=$((1 << 20))

# assert_total FILE eq|le BYTES NAME...
assert_total() {
	local name bytes total=0

	for name in "${@:4}"; do
		counter "$name" "$1" bytes
		total=$((total + bytes))
	done
	"assert_$2" "$total" "$3" "the sum of $1"
}

check_follows_load() {
	local rows percent pooled even whole

	# With this many reads, chance moves a difference of two hit ratios by about 0.005.
	rows=$(follow_load "$1" "$2" $((POOL_LINES * 5)) $((POOL_LINES * 5)) 100 50 0)
	echo "$rows"
	while read -r percent pooled even whole _; do
		assert_ge "$pooled" $((even - 30)) "the hit ratio at $percent%, against an even split"
		((percent % 100)) ||
			assert_ge "$pooled" $((whole - 50)) "the hit ratio at $percent%, against one device"
	done <<<"$rows"
}

test_follows_uniform_load() {
	check_follows_load uniform "$POOL_LINES"
}

test_follows_zipf_load() {
	check_follows_load zipf $((POOL_LINES * 4))
}

test_scanner_gets_little_and_still_prefetches() {
	make_empty scanner 16M pool p
	make_empty a 16M pool p
	read_from 5000 100 scanner scan 262144
	SEED=5000 read_from 20000 40 scanner scan 262144 a uniform 3072
	measure_hits 1000 100 a uniform 3072
	assert_ge "$HITS" 900 "the hit ratio beside a scanner"

	read_from 6000 100 a uniform 8192
	assert_counter scanner cache_bytes le $((MIB / 2))
	# The last scan's guesses fill so small a buffer until that stream is seen to be dead.
	SEED=20000 read_from 500 100 scanner scan 262144
	SEED=20500 measure_hits 1000 100 scanner scan 262144
	assert_ge "$HITS" 950 "the scanner's hit ratio"
}

test_minimum_is_kept() {
	make_empty a 8M pool p pool_min 2M
	make_empty b 8M pool p
	assert_counter a pool_min_bytes eq $((2 * MIB))
	read_from 512 100 a scan 512
	read_from 6000 100 b uniform 2048
	assert_counter a cache_bytes eq $((2 * MIB))
	assert_counter b cache_bytes eq $((6 * MIB))

	message a pool_min 5M
	assert_counter a cache_bytes eq $((5 * MIB))
	assert_total used_bytes le $((8 * MIB)) a b
	assert_fails message b pool_min 4M
	assert_fails message b cache_size 4M
	assert_counter a pool_bytes eq $((8 * MIB))
}

test_disagreement_is_refused() {
	make_empty a 16M pool p pool_min 10M
	make_null_blk 64M
	cache_table "$ORIGIN" 32M pool p
	assert_refused "cache size 32768K disagrees with pool 'p', which has 16384K" "$TABLE"
	cache_table "$ORIGIN" 16M pool p pool_min 7M
	assert_refused "pool_min would add up to 17408K" "$TABLE"
	cache_table "$ORIGIN" 16M pool_min 1M
	assert_refused "pool_min needs a pool" "$TABLE"

	make_cache b "$ORIGIN" 32M pool other
	assert_counter a cache_bytes eq $((16 * MIB))
	assert_counter b cache_bytes eq $((32 * MIB))
}

test_resize_reload_and_removal() {
	local name line

	for name in a b c; do
		make_empty $name 8M pool p
		assert_eq "$(counter $name pool)" p
	done
	assert_total cache_bytes eq $((8 * MIB)) a b c
	read_from 3000 50 a uniform 2048 b uniform 2048

	message b cache_size 4M
	assert_counter c pool_bytes eq $((4 * MIB))
	assert_total cache_bytes eq $((4 * MIB)) a b c
	assert_total used_bytes le $((4 * MIB)) a b c

	# A table that was loaded before the pool changed its size goes along with the pool.
	line=$(dmsetup table a)
	dmsetup load a --table "$line"
	assert_total cache_bytes eq $((4 * MIB)) a b c
	message a cache_size 12M
	dmsetup resume a
	assert_counter a pool_bytes eq $((12 * MIB))
	assert_total cache_bytes eq $((12 * MIB)) a b c

	dmsetup remove b
	assert_total cache_bytes eq $((12 * MIB)) a c
	reload_dm c "0 8 error"
	assert_counter a cache_bytes eq $((12 * MIB))
	dmsetup remove a
	make_empty a 2M pool p
	assert_counter a cache_bytes eq $((2 * MIB))
}

test_dead_origin_blocks_no_other_device() {
	local disk at

	make_null_blk 16M
	disk=$ORIGIN
	make_flakey flaky "$disk"
	make_cache a "$DEV" 8M pool p mode writeback writeback_interval_ms 0 writeback_idle_ms 0
	busybox dd if=/dev/urandom of=data bs=1M count=3
	set_flakey flaky dead
	# Backwards, since a stream would go around the cache.
	for at in 2 1 0; do
		busybox dd if=data of=/dev/mapper/a bs=1M count=1 skip=$at seek=$at oflag=direct
	done
	assert_counter a dirty_bytes eq $((3 * MIB))

	make_empty b 8M pool p
	read_from 6000 100 b uniform 2048
	measure_hits 1000 100 b uniform 2048
	assert_ge "$HITS" 550 "the hit ratio beside a dead origin"
	assert_counter a dirty_bytes eq $((3 * MIB))
	assert_total used_bytes le $((8 * MIB)) a b

	set_flakey flaky ok
	message a flush
	busybox cmp -n $((3 * MIB)) data "$disk"
	read_from 2000 100 b uniform 2048
	assert_counter b cache_bytes ge $((7 * MIB))
}
