# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Table lines, messages, the status line and sysfs.

test_bad_table_lines_name_the_cause_and_leak_nothing() {
	local cause words references holders

	make_null_blk 64M zoned=1 zone_size=4
	local zoned=$DEV
	make_null_blk 16M blocksize=4096
	local wide=$DEV
	make_null_blk 16M

	while IFS='|' read -r cause words; do
		assert_refused "$cause" "0 32768 mlcache $words"
	done <<-END
		missing cache size|$ORIGIN 0
		origin offset 'x' is not|$ORIGIN x 4M
		cache size '0' is zero|$ORIGIN 0 0
		cache size '1K' is less than one line|$ORIGIN 0 1K
		cache size '4MB' is not|$ORIGIN 0 4MB
		cache size '1T' is more than this machine's RAM|$ORIGIN 0 1T
		'99999999999999999999' is too large|$ORIGIN 0 99999999999999999999
		is too small: it has 32768 sectors, not 32776|$ORIGIN 8 4M
		is too small|$ORIGIN 0 4M 2 shard 0/2
		'/dev/absent' cannot be opened|/dev/absent 0 4M
		is zoned|$zoned 0 4M
		whole sectors of 4096 bytes|$wide 63 4M
		number of option words, not 'policy'|$ORIGIN 0 4M policy lru
		is 4, but 2 follow|$ORIGIN 0 4M 4 policy lru
		'policy' is missing its value|$ORIGIN 0 4M 1 policy
		unknown key 'colour'|$ORIGIN 0 4M 2 colour red
		unknown policy 'fifo'; the choices are: amlru|$ORIGIN 0 4M 2 policy fifo
		unknown mode 'fast'|$ORIGIN 0 4M 2 mode fast
		'mode' is given twice|$ORIGIN 0 4M 4 mode writeback mode writearound
		prefetch_size is more than half|$ORIGIN 0 4M 2 prefetch_size 3M
		shard '2/2' is not|$ORIGIN 0 4M 2 shard 2/2
		shard_size '1K' is not a multiple of 4K|$ORIGIN 0 4M 2 shard_size 1K
		pool_min needs a pool|$ORIGIN 0 4M 2 pool_min 1M
	END
	assert_fails dmsetup create refused <<-END
		0 8 linear $wide 0
		8 8 mlcache $ORIGIN 0 4M
	END
	assert_logged "must appear alone"

	read -r references </sys/module/dm_mlcache/refcnt
	assert_eq "$references" 0 "the module's references"
	holders=("/sys/block/${ORIGIN##*/}"/holders/*)
	[[ ! -e ${holders[0]} ]] || fail "the origin is still held"
	make_fs ext4 "$ORIGIN"
	assert_refused "is in use" "0 32768 mlcache $ORIGIN 0 4M"
}

# The second length, times the number of shards, wraps around to a small number.
test_a_shard_that_reaches_past_64_bits_is_refused() {
	local sectors

	make_dm vast "0 $((1 << 53)) zero"
	for sectors in $(((1 << 51) + 128)) $(((1 << 52) + 128)); do
		assert_refused "is too small" "0 $sectors mlcache $DEV 0 4M 2 shard 0/4096"
	done
}

test_printed_table_loads_again_with_every_live_change() {
	local key value line

	make_null_blk 16M
	make_cache c "$ORIGIN" 8192
	assert_counter c cache_bytes eq $((4 << 20))
	assert_counter c prefetch_size_bytes eq $((256 << 10))
	assert_matches "$(dmsetup table c)" \
		' 0 8192 10 policy amlru mode writethrough exclusive auto prefetch auto placement all$'

	local changes="policy slru
		mode writeback
		exclusive infer
		prefetch miss
		prefetch_size 1M
		placement seht
		c1_ns 3000
		hints off
		class_idle_level high
		class_media_prefetch 2M
		class_media_extensions braw,r3d"
	while read -r key value; do
		message c "$key" "$value"
	done <<<"$changes"
	message c cache_size 8M

	line=$(dmsetup table c)
	dmsetup remove c
	make_dm c "$line"
	while read -r key value; do
		assert_counter c "$key" eq "$value"
	done <<<"$changes"
	assert_counter c cache_bytes eq $((8 << 20))
}

test_bad_messages_name_the_cause_and_change_nothing() {
	local cause words before

	make_null_blk 16M
	make_cache c "$ORIGIN" 4M
	before=$(dmsetup table c)
	while IFS='|' read -r cause words; do
		# shellcheck disable=SC2086 # the words are the message
		assert_fails message c $words
		assert_logged "$cause"
	done <<-END
		unknown message or key 'dance'|dance
		unknown policy 'fifo'|policy fifo
		'mode' takes one value|mode
		'flush' takes no value|flush now
		cache size '0' is zero|cache_size 0
		more than this machine's RAM|cache_size 1T
		shard cannot change live|shard 0/2
		'a.b' is not one to eight letters|class_media_extensions mp4,a.b
	END
	assert_eq "$(dmsetup table c)" "$before"
}

test_counters_follow_the_requests() {
	make_null_blk 16M
	pattern -d write "$ORIGIN" 1 0 1M
	make_cache c "$ORIGIN" 4M policy mlru prefetch off

	pattern -d -b 64K check "$CACHED" 1 0 64K
	assert_counter c read_misses eq 16
	assert_counter c origin_reads eq 1
	assert_counter c level1_bytes eq 65536

	# The misses on either side of the hits go to the origin as one request each.
	pattern -d -b 4K check "$CACHED" 1 80K 4K
	pattern -d -b 128K check "$CACHED" 1 0 128K
	assert_counter c read_hits eq 17
	assert_counter c level1_hits eq 17
	assert_counter c origin_reads eq 4
	assert_counter c origin_read_bytes eq 131072
	assert_counter c used_bytes eq 131072
	assert_contains "$(dmsetup status c)" "mlcache read_hits=17 read_partial_hits=0 read_misses=32 "

	message c policy lru
	message c reset_stats
	pattern -d check "$CACHED" 1 0 128K
	assert_counter c read_hits eq 32
	assert_counter c read_misses eq 0

	message c invalidate
	assert_counter c used_bytes eq 0
}

test_write_modes_keep_or_drop_the_line() {
	make_null_blk 16M
	make_cache c "$ORIGIN" 4M prefetch off

	pattern -d write "$CACHED" 1 512 8K
	pattern -d check "$CACHED" 1 512 8K
	pattern -d check "$ORIGIN" 1 512 8K
	assert_counter c origin_reads eq 0

	message c mode writearound
	pattern -d write "$CACHED" 2 0 12K
	assert_counter c used_bytes eq 0
	pattern -d check "$CACHED" 2 0 12K
	assert_counter c read_misses eq 3
}

test_every_sysfs_file_has_one_word_and_is_documented() {
	local file name word rest guide

	make_null_blk 16M
	make_cache c "$ORIGIN" 4M
	find_sysfs c
	guide=$(cat "$TOP"/docs/reference/{target,counters}.md)
	for file in "$SYSFS"/mlcache/*; do
		name=${file##*/}
		read -r word rest <"$file"
		[[ $word && ! $rest ]] || fail "$name holds '$word $rest'"
		case $name in
		class_small_size) ;;
		cgroup*) name="cgroup<N>" ;;
		class_*) name="class_<name>_${name##*_}" ;;
		level[12]_*) name=level0_${name#*_} ;;
		*_under_*) name="${name%_*}_<N>us" ;;
		prefetch_declined_*)
			[[ $guide == *"\`${name#*declined_}\`"* ]] || fail "the guide does not have $name"
			name="prefetch_declined_<reason>"
			;;
		curve_*pct_*) name="curve_<P>pct_hit_ppm" ;;
		esac
		[[ $guide == *"\`$name\`"* ]] || fail "the guide does not have $name"
	done
}

test_sysfs_survives_reload_rename_and_removal_under_readers() {
	local held size reader

	make_null_blk 16M
	make_cache c "$ORIGIN" 4M
	find_sysfs c
	local files=$SYSFS/mlcache
	exec {held}<"$files/cache_bytes"
	while [[ ! -e stop ]]; do busybox cat "$files"/* &>/dev/null || true; done &
	reader=$!

	cache_table "$ORIGIN" 8M
	reload_dm c "$TABLE"
	dmsetup rename c d
	read -r size <&"$held"
	assert_eq "$size" $((8 << 20)) "a file that was open before the reload"

	dmsetup load d --table "${TABLE/8M/2M}"
	dmsetup clear d
	assert_counter d cache_bytes eq $((8 << 20))

	reload_dm d "0 32768 linear $ORIGIN 0"
	[[ ! -e $files ]] || fail "a linear table has an mlcache directory"
	reload_dm d "$TABLE"
	assert_counter d cache_bytes eq $((8 << 20))

	exec {held}<"$files/read_hits"
	dmsetup remove d
	rmmod dm_mlcache
	assert_fails busybox cat <&"$held"
	: >stop
	wait "$reader"
}
