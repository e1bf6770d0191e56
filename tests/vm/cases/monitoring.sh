# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 1536 --disk 320M
# slow: the_recipes a_report_has_the_facts_and_no_data
#
# What an administrator of many servers is told.

# shellcheck source=tests/vm/safety-lib.sh
. "$TOP/tests/vm/safety-lib.sh"
# shellcheck source=tests/vm/recipes.sh
. "$TOP/tests/vm/recipes.sh"

# assert_check STATUS TEXT ARGUMENT...
assert_check() {
	local status=0

	OUTPUT=$("$MLCACHE" check "${@:3}") || status=$?
	assert_eq "$status" "$1" "the status of check"
	assert_matches "$OUTPUT" "$2" "its output"
}

# await_event NUMBER TEXT: device-mapper's event of that number comes, with TEXT in the log.
await_event() {
	timeout $((20 * TIMEOUT_SCALE)) dmsetup wait c $(($1 - 1))
	assert_logged "(c) is now $2"
}

test_each_change_of_state_is_an_event_and_a_verdict() {
	make_volatile_disk
	make_flakey disk "$ORIGIN"
	make_lazy_cache "$DEV" 4M
	assert_check 0 '^OK: c is ok'
	dirty 1

	set_flakey disk dead
	stamp "$CACHED" failing read 2M 4K
	await_event 1 "failing, and was ok"
	assert_check 2 '^CRITICAL: c is failing' "$CACHED"
	stamp "$CACHED" failing flush
	await_event 2 "stuck, and was failing"
	assert_check 2 '^CRITICAL: c is stuck' --quiet

	reload_dm c "$TABLE"
	set_flakey disk ok
	wait_until 20 eval 'busybox dmesg | busybox grep "(c) is now ok"'
	assert_check 0 '^$' --quiet
	assert_check 2 '^CRITICAL: disk is absent.*OK: c is ok' c disk
}

# The origin takes 20 ms. Of 40 reads, 30 are spared that.
test_savings_are_counted() {
	local began=$EPOCHSECONDS reads=(by 4K every 1M read 0 10M) missed saved

	make_null_blk 16M latency_us=20000
	make_cache c "$ORIGIN" 4M prefetch off
	stamp "$CACHED" "${reads[@]}" "${reads[@]}" "${reads[@]}" "${reads[@]}"
	counter c miss_latency_total_ns missed
	"$MLCACHE" stat c --json >stat.json
	jq -e --argjson missed "$missed" --argjson began "$began" '.[0] |
		.disk_reads_saved == 30 and .disk_reads_saved_ratio == 0.75 and
		((.waiting_saved_ns + .hit_latency_total_ns) / $missed - 3 | fabs) < 0.01 and
		.cpu_total_ns > .hit_latency_total_ns and
		.counting_since >= $began - 1 and .counting_since <= now' stat.json
	assert_matches "$("$MLCACHE" stat)" "
Since 20[-0-9]+ [0-9:]+ [A-Z]+, c has saved 30 of 40 disk reads \(75.0%\) and about [0-9.]+ m?s \
of waiting, for [0-9.]+ [mu]s of CPU time, and now holds [0-9.]+[KM] of RAM\.$"
	assert_contains "$("$MLCACHE" metrics)" 'mlcache_disk_reads_saved{name="c"} 30'

	counter c counting_since began
	busybox sleep 1.1
	message c reset_stats
	assert_counter c counting_since gt "$began"
	assert_counter c uncached_latency_total_ns eq 0
	assert_counter c cpu_total_ns eq 0
	stamp "$CACHED" "${reads[@]}"
	counter c uncached_latency_total_ns saved
	assert_ge "$saved" $((missed * 99 / 100)) "the estimate after a reset"
}

test_a_sleeping_worker_takes_no_cpu_time() {
	make_null_blk 16M latency_us=2000000
	make_lazy_cache "$ORIGIN" 4M
	stamp "$CACHED" write 0 64K 1 flush
	assert_counter c cpu_total_ns gt 0
	assert_counter c cpu_total_ns lt 1000000000
}

# Each read is tried twice.
test_a_cache_that_adds_reads_says_so() {
	make_dm dead "0 32768 error"
	make_cache c "$DEV" 4M prefetch off
	stamp "$CACHED" by 4K failing read 0 12K
	assert_contains "$("$MLCACHE" stat c)" "c has added 3 disk reads to the 3 asked for"
	assert_contains "$("$MLCACHE" metrics)" 'mlcache_disk_reads_saved{name="c"} -3'
}

test_a_report_has_the_facts_and_no_data() {
	local part

	make_null_blk 16M
	make_crypt secret "$ORIGIN"
	make_cache c "$DEV" 4M mode writeback writeback_idle_ms 0 writeback_interval_ms 0
	echo confidential | dd of="$CACHED" bs=4k conv=sync oflag=direct status=none
	assert_fails message c mode fast
	run_recipe trouble.md "Reporting a bug"

	for part in "loaded module $(<"$TOP/VERSION")" "OK: c is ok" "table: 0 32768 mlcache" \
		"dirty_bytes 4096" "    $ORIGIN: size='32768'" "unknown mode 'fast'"; do
		assert_contains "$(<report.txt)" "$part" "the report"
	done
	assert_fails busybox grep -E 'confidential|0102030405' report.txt
	assert_matches "$("$MLCACHE" --version)" "^mlcache [0-9.]+.loaded module .*srcversion [0-9A-F]+"
}

test_the_recipes() {
	make_null_blk 16M
	make_cache fast "$ORIGIN" 4M
	stamp "$CACHED" read 0 4K read 0 4K
	assert_contains "$(run_recipe monitoring.md "Was it worth it?")" "saved 1 of 2 disk reads"
	OUTPUT=$(run_recipe monitoring.md "Cron, Nagios and Icinga")
	assert_eq "$OUTPUT" "" "what a quiet check says"
	run_recipe monitoring.md "Prometheus and Grafana"
	assert_contains "$(<mlcache.prom)" 'mlcache_state{name="fast",state="absent"} 0'
}
