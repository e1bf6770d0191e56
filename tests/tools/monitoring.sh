# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# check, report, the alerts and the dashboard, as far as they need no cache.

shopt -s extglob
SHIPPED=$TOP/packaging/monitoring

need_promtool() {
	local folder

	folder=$("$TOP/scripts/fetch" promtool) || skip "promtool cannot be fetched"
	PATH=$folder:$PATH
}

# assert_check STATUS ARGUMENT...: sets $OUTPUT to the standard output.
assert_check() {
	local status=0

	OUTPUT=$("$MLCACHE" check "${@:2}") || status=$?
	assert_eq "$status" "$1" "the status of 'check ${*:2}'"
}

test_a_cache_that_mlcachetab_promises_is_missed() {
	printf '\xef\xbb\xbfgone-1 /dev/x 1G\r\nmanual-1 /dev/y 1G noauto\r\n' >tab
	assert_check 2 --quiet --file tab
	assert_eq "$OUTPUT" "CRITICAL: gone-1 is absent: there is no cache of that name"

	OUTPUT=$("$MLCACHE" metrics --file tab | grep -E 'name="(gone|manual)-1".* 1$')
	assert_eq "$OUTPUT" 'mlcache_state{name="gone-1",state="absent"} 1'
}

test_the_worst_comes_first() {
	echo "bad /dev/x 1G mode=fast" >tab
	assert_check 1 --quiet --file tab
	assert_eq "$OUTPUT" "WARNING: mlcachetab has 1 bad line"

	echo "gone-1 /dev/y 1G" >>tab
	assert_check 2 --file tab
	assert_matches "$OUTPUT" "^CRITICAL: gone-1 .*WARNING"
}

# To a monitor, 2 would mean that a cache is critical.
test_a_check_that_fails_says_unknown() {
	assert_check 3 --colour
	assert_check 3 --file tab name
	assert_check 3 --quiet --file missing
	assert_matches "$OUTPUT" "^UNKNOWN: mlcachetab cannot be read"
	assert_check 3 --file .
	"$MLCACHE" metrics --file . >/dev/null
}

test_names_stay_text() {
	assert_check 2 $'a\e[2J\nOK: b'
	assert_matches "$OUTPUT" $'^CRITICAL: a[^\e\n]*$'
}

test_a_report_needs_no_cache() {
	OUTPUT=$("$MLCACHE" report)
	assert_matches "$OUTPUT" "^mlcache $(<"$TOP/VERSION").*$(uname -r).*MemTotal.*== Check"
}

test_alerts_fire_when_they_should() {
	need_promtool
	promtool check rules "$SHIPPED/alerts.yml"
	promtool test rules "$TOP/tests/tools/monitoring/alerts.yml"
}

test_the_dashboard_has_valid_queries() {
	need_promtool
	jq '{groups: [{name: "dashboard", rules: [.panels[].targets[].expr |
		{record: "query", expr: gsub("\\$__rate_interval"; "5m")}]}]}' \
		"$SHIPPED/dashboard.json" >queries.yml
	assert_matches "$(promtool check rules --lint=none queries.yml)" "SUCCESS: [1-9][0-9] rules"
}

test_the_alerts_and_the_dashboard_use_only_what_exists() {
	local metrics name state names=0

	echo "gone-1 /dev/x 1G" >tab
	metrics=$("$MLCACHE" metrics --file tab)
	while read -r name; do
		[[ $metrics == *"# TYPE $name "* ]] ||
			assert_contains "$metrics" "# TYPE ${name%_@(sum|count|bucket)} histogram" "metrics"
		names=$((names + 1))
	done < <(grep -ohE 'mlcache_[a-z0-9_]+' "$SHIPPED"/* | sort -u)
	assert_ge "$names" 15 "the metrics that were checked"

	for state in $(grep -oP 'state=~?"\K[^"]+' "$SHIPPED/alerts.yml" | tr '|' ' '); do
		assert_contains "$metrics" "state=\"$state\"" "metrics"
	done
}
