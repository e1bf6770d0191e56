# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: all
#
# The operator's subcommands of mlcache, and the tracepoints and histograms behind them.

# read_lines NAME COUNT: the first lines of the cache, a request for each.
read_lines() {
	dd if="/dev/mapper/$1" of=/dev/null bs=4k count="$2" iflag=direct status=none
}

write_lines() {
	dd if=/dev/urandom of="/dev/mapper/$1" bs=4k count="$2" oflag=direct status=none
}

# assert_json TEXT JQ_CONDITION
assert_json() {
	jq -e "$2" <<<"$1" >/dev/null || fail "'$2' is false of: $1"
}

test_attach_takes_every_key() {
	local -A keys=([policy]=slru [mode]=writeback [writeback_interval_ms]=7
		[writeback_idle_ms]=8 [exclusive]=infer [prefetch]=miss [prefetch_size]=1M
		[placement]=head [compress]=off
		[c1_ns]=1 [c2_ns]=2 [tu_ns]=3 [hints]=off [pool]=p.1 [pool_min]=2M
		[shard]=1/2 [shard_size]=8K [class_small_size]=12K [class_swap_level]=high
		[class_media_prefetch]=auto [class_idle_prefetch]=0 ["class_media_extensions"]="a,b")
	local key options=()

	make_null_blk 16M
	for key in "${!keys[@]}"; do
		options+=("--${key//_/-}" "${keys[$key]}")
	done
	"$MLCACHE" attach "$ORIGIN" --name=c --size 8MiB "${options[@]}"
	for key in "${!keys[@]}"; do
		assert_counter c "$key" eq "${keys[$key]}"
	done

	"$MLCACHE" set c --size 6.5m policy=lru prefetch_size 8192
	assert_counter c pool_bytes eq $((6656 << 10))
	assert_counter c policy eq lru
	assert_counter c prefetch_size eq 8K
	assert_fails_with "c: shard cannot change live" "$MLCACHE" set c mode=writearound shard=0/2
	assert_contains "$OUTPUT" "up to 'mode writearound' did change"
}

test_attach_by_label_and_detach() {
	local path ram_kib

	make_null_blk 16M
	make_fs ext4 "$ORIGIN" -L "my data"
	echo hello >"$MNT/file"
	assert_fails_with "$ORIGIN is mounted on $MNT" "$MLCACHE" attach "$ORIGIN" --size 4M
	busybox umount "$MNT"

	path=$("$MLCACHE" attach "LABEL=my data" --size 1%)
	assert_eq "$path" "/dev/mapper/${ORIGIN##*/}-cached"
	read -r _ ram_kib _ </proc/meminfo
	assert_counter "$path" cache_bytes eq $(((ram_kib / 400) << 12))
	mount_fs ext4 "$path"
	assert_eq "$(<"$MNT/file")" hello
	assert_fails_with "is mounted on $MNT" "$MLCACHE" detach "$path"
	busybox umount "$MNT"
	exec 3<"$path"
	assert_fails_with "is open in process" "$MLCACHE" detach "$path"
	exec 3<&-
	"$MLCACHE" detach "$path"
	[[ ! -e $path && ! -e /sys/block/dm-0 ]] || fail "$path is still there"
}

test_attach_names_what_is_in_the_way() {
	local attach=("$MLCACHE" attach --size 4M)

	make_null_blk 16M
	assert_fails_with "unknown policy 'best'; the choices are: amlru" \
		"${attach[@]}" "$ORIGIN" --name c --policy best
	assert_fails_with "c: pool 'p' has 4096K" "${attach[@]}" "$ORIGIN" --name c --pool p --pool-min 8M
	assert_fails_with "unknown key 'colour'" "${attach[@]}" "$ORIGIN" --colour red
	[[ ! -e /sys/block/dm-0 ]] || fail "a refused table left a device behind"
	assert_fails_with "is open in process" "${attach[@]}" "$ORIGIN" 3<>"$ORIGIN"

	make_linear other "$ORIGIN"
	assert_fails_with "is in use by /dev/mapper/other" "${attach[@]}" "$ORIGIN"
	assert_fails_with "other is not a cache" "$MLCACHE" detach other
	busybox mkswap "$DEV" >/dev/null
	busybox swapon "$DEV"
	assert_fails_with "is in use as swap" "${attach[@]}" "$DEV"

	make_null_blk 16M
	assert_fails_with "already a device called 'other'" "${attach[@]}" "$ORIGIN" --name other
	busybox truncate -s 8M image
	echo 2048 | sfdisk -q image
	make_loop image --partscan
	"${attach[@]}" "${DEV}p1" --name part
	assert_fails_with "${DEV}p1 is in use by /dev/mapper/part" "${attach[@]}" "$DEV"
	assert_fails_with "is a cache itself" "${attach[@]}" /dev/mapper/part

	printf '%s\n' "part ${DEV}p1 4M" "whole $DEV 4M" "lv /dev/mapper/other 4M in-place" >tab
	assert_fails_with "tab:2: line 1 caches ${DEV}p1 already" "$MLCACHE" start --check --file tab
	assert_contains "$OUTPUT" "tab:3: a cache in place has its device's name: 'other', not 'lv'"
}

test_attach_loads_the_module() {
	local modprobe

	make_null_blk 16M
	busybox rmmod dm_mlcache
	assert_fails_with "module is not loaded" "$MLCACHE" attach "$ORIGIN" --size 4M

	# The module is not installed here, so this stands in for modprobe's search.
	modprobe=$(</proc/sys/kernel/modprobe)
	defer busybox sysctl -qw kernel.modprobe="$modprobe"
	printf '%s\n' "#!/run/bin/busybox sh" \
		"[ \"\$3\" = dm-mlcache ] && /run/bin/busybox insmod '$MLCACHE_KO'" >loader
	busybox chmod +x loader
	echo "$WORK/loader" >/proc/sys/kernel/modprobe
	busybox blockdev --setro "$ORIGIN"
	"$MLCACHE" attach "$ORIGIN" --size 4M --name c
	assert_counter c cache_bytes eq $((4 << 20))
	assert_eq "$(<"$SYSFS/ro")" 1 "the read-only flag"
}

test_detach_keeps_dirty_data_unless_forced() {
	make_null_blk 16M
	make_flakey disk "$ORIGIN"
	"$MLCACHE" attach "$DEV" --size 8M --name c --mode writeback --writeback-idle-ms 0
	write_lines c 16
	set_flakey disk dead
	assert_fails_with "did not take all dirty data" "$MLCACHE" flush c
	assert_fails_with "stays attached, with 64 KiB of dirty data" "$MLCACHE" detach c

	set_flakey disk ok
	"$MLCACHE" flush c --invalidate
	assert_counter c used_bytes eq 0
	assert_eq "$(disk_stat "$ORIGIN" write_bytes)" 65536

	write_lines c 8
	set_flakey disk dead
	OUTPUT=$("$MLCACHE" detach c --force 2>&1)
	assert_contains "$OUTPUT" "32 KiB of dirty data never reached /dev/mapper/disk"
	[[ ! -e /dev/mapper/c ]] || fail "the cache is still there"
}

test_detach_after_the_origin_is_unplugged() {
	modprobe scsi_debug dev_size_mb=16
	modprobe sd_mod
	wait_until 20 test -b /dev/sda
	"$MLCACHE" attach /dev/sda --size 4M --name c --mode writeback
	write_lines c 4
	"$MLCACHE" flush c
	echo 1 >/sys/block/sda/device/delete

	assert_matches "$("$MLCACHE" list c)" "c +\(gone\) "
	OUTPUT=$("$MLCACHE" detach c 2>&1)
	assert_eq "$OUTPUT" "" "what detach said"
	[[ ! -e /dev/mapper/c ]] || fail "the cache is still there"
}

test_detach_shows_progress() {
	make_null_blk 16M
	make_delay slow "$ORIGIN" 0 500
	"$MLCACHE" attach "$DEV" --size 32M --name c --mode writeback --writeback-idle-ms 0
	stamp /dev/mapper/c every 2M write 0 16M 1
	OUTPUT=$(script -qec "'$MLCACHE' detach c" /dev/null)
	assert_matches "$OUTPUT" 'Writing out \[[# ]+\] +[0-9]+% of 8 MiB'
	assert_eq "$(disk_stat "$ORIGIN" write_bytes)" $((8 << 20))
}

test_list_shows_pools() {
	make_null_blk 16M
	"$MLCACHE" attach "$ORIGIN" --size 8M --name a --pool vms
	make_null_blk 32M
	assert_fails_with vms "$MLCACHE" attach "$ORIGIN" --size 4M --name b --pool vms
	"$MLCACHE" attach "$ORIGIN" --name b --pool new
	assert_eq "$(counter b cache_size)" auto
	"$MLCACHE" detach b
	"$MLCACHE" attach "$ORIGIN" --name b --pool vms --pool-min 6M
	assert_matches "$("$MLCACHE" list b)" "b +$ORIGIN +32.0M .* vms +[7-9][0-9]\.[0-9]% +-"
	assert_json "$("$MLCACHE" list --json)" 'map(.name) == ["a", "b"] and
		all(.compress == "auto") and
		all(.pool == "vms" and .shard == null and .pool_share * .pool_bytes - .cache_bytes < 9)
		and .[1].pool_share >= 0.75 and (map(.cache_bytes) | add) <= 8388608'
}

test_habits() {
	local nobody=(setpriv --reuid 65534 "$MLCACHE")

	make_null_blk 16M
	assert_fails_with "needs root" "${nobody[@]}" attach "$ORIGIN" --size 4M
	"$MLCACHE" attach "$ORIGIN" --size 60% --name a
	assert_fails_with "needs root" "${nobody[@]}" detach a
	assert_fails_with "needs root" "${nobody[@]}" set a --policy lru
	make_null_blk 16M
	OUTPUT=$("$MLCACHE" attach "$ORIGIN" --size 60% --name b 2>&1)
	assert_contains "$OUTPUT" "warning: the caches add up to"

	assert_matches "$("${nobody[@]}" status -nb -o name,size)" $'^a +16777216\nb +16777216$'
	"$MLCACHE" detach --all
	[[ ! -e /sys/block/dm-0 && ! -e /sys/block/dm-1 ]] || fail "a cache is still there"
}

assert_state() {
	assert_eq "$("$MLCACHE" list -n -o state c)" "$1" "the state"
}

test_state_shows_what_is_wrong() {
	make_null_blk 16M
	make_flakey disk "$ORIGIN"
	"$MLCACHE" attach "$DEV" --size 8M --name c --mode writeback --writeback-idle-ms 0
	assert_state ok
	dmsetup suspend c
	assert_state suspended
	dmsetup resume c

	set_flakey disk dead
	assert_fails read_lines c 1
	assert_state failing
	write_lines c 4
	assert_fails "$MLCACHE" flush c
	assert_state stuck
	assert_matches "$("$MLCACHE" stat c)" $' stuck\n'
	assert_contains "$("$MLCACHE" list c --json)" '"state": "stuck"'
	assert_contains "$("$MLCACHE" stat c --json)" '"state": "stuck"'
	assert_eq "$("$MLCACHE" metrics | busybox grep '^mlcache_state.* 1$')" \
		'mlcache_state{name="c",state="stuck"} 1'

	set_flakey disk ok
	"$MLCACHE" flush c
	assert_state ok
}

test_stat_top_and_metrics_agree() {
	local name=$'a"b\\c\e[2J\xff' stream line metrics

	make_null_blk 16M latency_us=20000
	"$MLCACHE" attach "$ORIGIN" --size 8M --name c --prefetch off --policy mlru
	read_lines c 10
	read_lines c 10
	read_lines c 10
	read_lines c 10

	assert_matches "$("$MLCACHE" stat)" "c +40 +0 +75.0% +0.0% +40.0K +0 +0 +- +40.0K +0 +1.00 ok"
	assert_json "$("$MLCACHE" stat c --json)" '.[0] | .hit_ratio == 0.75 and .origin_reads == 10'
	OUTPUT=$(echo tq | TERM=vt100 script -qec \
		"stty rows 24 cols 80; '$MLCACHE' top -d 60" /dev/null)
	assert_matches "$OUTPUT" "Disk reads saved.*75.0%.*40 asked, 10 sent.*[Pp]rotected.*rates"
	assert_matches "$("$MLCACHE" top -d 0.1 -n 1)" "0/s asked.*Memory.* of 8.00M"

	# An interval counts only what happened in it.
	exec {stream}< <(exec "$MLCACHE" stat c 0.2 --json)
	read -r -u "$stream" line
	assert_contains "$line" '"reads":0,'
	read_lines c 1
	while read -r -u "$stream" line && [[ $line == *'"reads":0,'* ]]; do :; done
	assert_contains "$line" '"reads":1,'
	exec {stream}<&-

	dmsetup rename --manglename none c "$name"
	metrics=$("$MLCACHE" metrics)
	assert_json "$("$MLCACHE" list --json)" '.[0].name == "a\"b\\c\u001b[2J\ufffd"'
	OUTPUT=$("$MLCACHE" list && "$MLCACHE" stat && "$MLCACHE" top -d 0.1 -n 1)
	[[ $OUTPUT != *$'\e'* ]] || fail "an escape reached the terminal"
	assert_matches "$metrics" 'mlcache_read_hits_total\{name="a\\"b\\\\c[^}]*\} 31'
	assert_matches "$metrics" 'mlcache_hit_latency_seconds_count\{[^}]*\} 31'
	assert_matches "$metrics" 'mlcache_miss_latency_seconds_bucket\{[^}]*le="0.016384"\} 0'
	assert_matches "$metrics" 'mlcache_miss_latency_seconds_bucket\{[^}]*le="1.048576"\} 10'

	"$MLCACHE" stat "$name" --reset
	assert_counter "$name" read_hits eq 0
	"$MLCACHE" detach "$name"
}

test_metrics_pass_promtool() {
	PATH=$PATH:${KERNEL_DIR%/*}/promtool
	command -v promtool >/dev/null || skip "needs promtool: run scripts/fetch promtool"
	make_null_blk 16M
	make_cache plain "$ORIGIN" 4M
	read_lines plain 4
	make_null_blk 16M
	make_cache odd "$ORIGIN" 4M pool p
	dmsetup rename --manglename none odd $'a"b\\c\xff'
	"$MLCACHE" metrics >scraped
	assert_eq "$(busybox grep -c ^mlcache_info scraped)" 2 "caches in the metrics"
	promtool check metrics <scraped
	"$MLCACHE" detach $'a"b\\c\xff'
}

loop_over_24m() {
	for _ in {1..12}; do
		dd if=/dev/mapper/c of=/dev/null bs=1M count=24 iflag=direct status=none
	done
}

test_advise() {
	local metric before after

	make_null_blk 64M memory_backed=0
	"$MLCACHE" attach "$ORIGIN" --size 16M --name c --prefetch off --compress off
	assert_contains "$("$MLCACHE" advise c)" "Too few reads to tell"

	# A loop over 24M hits in part in a cache of 16M, and after the first pass wholly in one of 32M.
	loop_over_24m
	"$MLCACHE" advise c | tee advice
	assert_contains "$(<advice)" "More RAM would help"
	assert_json "$("$MLCACHE" advise c --json)" '
		(.curve[3].hit_ratio - .measured_hit_ratio | fabs) < 0.01 and .measured_hit_ratio < 0.7 and
		.curve[5].hit_ratio > 0.85 and (.advised_bytes / 1048576 | . >= 24 and . <= 32)'
	metric=$("$MLCACHE" metrics | sed -n 's/^mlcache_predicted_hit_ratio.* //p' | paste -sd,)
	assert_json "$("$MLCACHE" advise c --json)" "[.curve[].hit_ratio] == [$metric]"

	# The hits at 16M are not taken for hits at 128M, neither at once nor later.
	"$MLCACHE" set c --size 128M
	assert_contains "$("$MLCACHE" advise c)" "would not help, and 32 MiB would do as well"
	assert_json "$("$MLCACHE" advise c --json)" '.curve[3].hit_ratio > 0.85'
	counter c read_misses before
	loop_over_24m
	counter c read_misses after
	assert_json "$("$MLCACHE" advise c --json)" \
		".curve[3].hit_ratio - 1 + $((after - before)) / (12 * 24 * 256) | fabs < 0.00001"
}

test_tracepoints() {
	local tracing=/sys/kernel/tracing/instances/mlcache trace

	make_null_blk 16M
	"$MLCACHE" attach "$ORIGIN" --size 8M --name c --mode writeback --prefetch off
	busybox mkdir "$tracing"
	defer busybox rmdir "$tracing"
	echo 1 >"$tracing/events/mlcache/enable"

	read_lines c 1
	read_lines c 1
	write_lines c 2
	"$MLCACHE" flush c
	"$MLCACHE" set c --prefetch always
	read_lines c 8
	make_cgroup small 4M
	in_cgroup small dd if=/dev/mapper/c of=/dev/null bs=64k status=none

	trace=$(busybox cat "$tracing/trace")
	assert_matches "$trace" "mlcache_read: [0-9,]+ 0 \+ 8 missed_lines=1 waited=. error=0 ns=[1-9]"
	assert_matches "$trace" "mlcache_read: [0-9,]+ 0 \+ 8 missed_lines=0 waited=0 error=0"
	assert_matches "$trace" "mlcache_write: [0-9,]+ 8 \+ 8 op=1 error=0"
	assert_matches "$trace" "mlcache_writeback: [0-9,]+ from [0-9]+ written_lines=2 failed_lines=0"
	assert_matches "$trace" "mlcache_prefetch: [0-9,]+ [0-9]+ \+ [1-9]"
	assert_matches "$trace" "mlcache_demote: [0-9,]+ inode=[0-9]+ offset=[0-9]+ bytes=4096"
}
