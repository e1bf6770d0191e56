# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --icount
#
# What the classes of I/O change.

# read_files VARIABLE FILE...: microseconds to read them through a cold page cache and cache.
read_files() {
	local start

	echo 1 >/proc/sys/vm/drop_caches
	message c invalidate
	busybox true
	start=${EPOCHREALTIME/./}
	busybox cat "${@:2}" >/dev/null
	printf -v "$1" %s $((${EPOCHREALTIME/./} - start))
}

test_media_files_are_read_sooner() {
	local with without renamed files

	make_null_blk 64M latency_us=8000
	make_cache c "$ORIGIN" 32M
	make_fs ext4 "$CACHED" -O ^has_journal
	head -c 8M /dev/zero | split -b 512K --additional-suffix .ogg - "$MNT/"
	files=("$MNT"/a{h,c,n,a,k,f,p,d,i,m,b,g,o,e,l,j}.ogg)
	# If all were one length, prefetch would learn it and need no hint.
	truncate -s 128K "$MNT"/a{c,f,m,e}.ogg
	truncate -s 256K "$MNT"/a{a,d,g,j}.ogg
	truncate -s 384K "$MNT"/a{h,k,i,o}.ogg
	busybox mount -o remount,ro "$MNT"

	message c hints off
	read_files without "${files[@]}"
	assert_counter c class_media_misses eq 0

	message c hints on
	read_files with "${files[@]}"
	assert_counter c class_media_misses gt 0

	message c class_media_extensions mp4
	read_files renamed "${files[@]}"

	echo "$without us without hints, $with us with, $renamed us once ogg is not media"
	# Times move in steps of one wait for the disk. Hints save about six.
	about_speed assert_gt $((without - with)) $((2 * 8000)) "the time that hints save"
	about_speed assert_gt "$renamed" $((with * 5 / 4)) "the time once the class has changed"
}

# The job reads twice the cache in short runs, so it is no scan.
test_idle_job_spares_the_hot_set() {
	local hints before after
	local -A missed

	make_null_blk 1G memory_backed=0
	for hints in off on; do
		make_cache c "$ORIGIN" 4M policy lru hints "$hints"
		readruns "$CACHED" by 4K span 2M runs 512
		ionice -c 3 readruns "$CACHED" by 64K from 64M span 512M random 128
		counter c read_misses before
		readruns "$CACHED" by 4K span 2M runs 512 seed 2
		counter c read_misses after
		dmsetup remove c
		missed[$hints]=$((after - before))
	done

	echo "of 512 hot lines, ${missed[off]} missed without hints and ${missed[on]} with"
	assert_le "${missed[on]}" 51 "misses with hints"
	assert_ge "${missed[off]}" 128 "misses without"
}

test_a_class_can_be_denied_prefetch() {
	make_null_blk 64M memory_backed=0 latency_us=2000
	make_cache c "$ORIGIN" 8M class_idle_prefetch 0
	ionice -c 3 readruns "$CACHED" span 1M
	assert_counter c prefetch_issued eq 0
	assert_counter c class_idle_misses eq 256

	message c class_idle_prefetch auto
	ionice -c 3 readruns "$CACHED" from 8M span 1M
	assert_counter c prefetch_used ge 200
}
