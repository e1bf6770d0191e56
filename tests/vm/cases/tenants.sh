# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: a_thousand_cgroups_come_and_go limits_survive_reload_and_upgrade
# timeout: 400
#
# Who fills the cache, and the limits on that.

CGROUPS=/sys/fs/cgroup

# assert_cgroups FILTER [JQ OPTION...]: holds for an object with a member for each cgroup.
assert_cgroups() {
	"$MLCACHE" stat c --by-cgroup --json >stat.json
	jq -e "${@:2}" ".[0].cgroups | map({(.cgroup): .}) | add | $1" stat.json >/dev/null ||
		fail "not $1: $(<stat.json)"
}

test_a_limit_on_a_slice_covers_a_service_that_restarts() {
	make_null_blk 32M
	make_cache c "$ORIGIN" 8M compress off
	"$MLCACHE" set c --cgroup jobs.slice/ --max 1M --cgroup $CGROUPS/backup --max 0 \
		--cgroup /db --min 4M
	busybox mkdir -p $CGROUPS/{jobs.slice/job,backup,db}
	defer busybox rmdir $CGROUPS/jobs.slice/job

	in_cgroup db stamp "$CACHED" read 0 2M read 0 2M
	in_cgroup jobs.slice/job stamp "$CACHED" by 64K read 8M 4M
	busybox rmdir $CGROUPS/jobs.slice/job
	busybox mkdir $CGROUPS/jobs.slice/job
	in_cgroup jobs.slice/job stamp "$CACHED" by 64K read 12M 4M write 16M 2M 1
	in_cgroup backup stamp "$CACHED" write 24M 1M 2 check 24M 1M 2
	in_cgroup backup busybox dd if="$CACHED" of=/dev/null bs=1M count=8 status=none
	assert_cgroups '.["/jobs.slice"].subtree_bytes == .["/jobs.slice/job"].used_bytes and
		(.["/jobs.slice/job"] | .used_bytes > 500000 and .used_bytes <= 1048576 and
			.read_hits + .read_misses == 2048) and
		(.["/backup"] | .used_bytes == 0 and .max_bytes == 0 and .read_hits >= 512) and
		(.["/db"] | .used_bytes >= 2097152 and .min_bytes == 4194304 and .max_bytes == null)'

	stamp "$CACHED" read 20M 7M read 20M 7M read 20M 7M read 20M 7M
	message c reset_stats
	in_cgroup db stamp "$CACHED" read 0 2M
	assert_cgroups '.["/db"] | .read_hits == 512 and .read_misses == 0'

	"$MLCACHE" set c --cgroup /db --min 0
	assert_counter c cgroup3 eq none
}

test_a_cgroup_that_is_kept_out_leaves_the_write_out_alone() {
	make_null_blk 16M
	make_cache c "$ORIGIN" 8M mode writeback writeback_idle_ms 0
	busybox mkdir $CGROUPS/late
	in_cgroup late stamp "$CACHED" write 0 64K 1
	"$MLCACHE" set c --cgroup /late --max 0
	in_cgroup late stamp "$CACHED" by 4K write 1M 64K 1
	assert_counter c writes_throttled eq 0
	assert_counter c dirty_bytes eq $((64 << 10))

	# Lines that were dirty when the maximum was set go once they are clean.
	stamp "$CACHED" flush
	assert_cgroups '.["/late"].used_bytes == 0'
	stamp "$ORIGIN" check 0 64K 1 check 1M 64K 1
}

# The kernel's flusher submits the writes, and the pages come down later still.
test_buffered_data_is_charged_to_its_cgroup() {
	make_null_blk 32M
	make_cache c "$ORIGIN" 16M compress off
	make_fs ext4 "$CACHED"
	make_cgroup writer 64M
	in_cgroup writer pattern write "$MNT/file" 1 0 2M
	busybox sync
	echo 64M >$CGROUPS/writer/memory.reclaim || true
	assert_cgroups '.["/writer"].used_bytes >= 1800000'
}

test_a_name_stays_text() {
	local name=$'a "b\\x2d,%41:\e[m\xc3\xa9'

	make_null_blk 16M
	make_cache c "$ORIGIN" 4M prefetch off
	assert_counter c metadata_bytes lt $((256 << 10))
	busybox mkdir "$CGROUPS/$name"
	"$MLCACHE" set c --cgroup "/$name" --max 64K
	in_cgroup "$name" stamp "$CACHED" by 4K read 0 128K
	# shellcheck disable=SC2016
	assert_cgroups '.[$path] | .used_bytes == 65536 and .max_bytes == 65536' --arg path "/$name"
	assert_contains "$("$MLCACHE" metrics c)" \
		$'mlcache_cgroup_used_bytes{name="c",cgroup="/a \\"b\\\\x2d,%41:\e[m\xc3\xa9"} 65536'
	assert_matches "$("$MLCACHE" stat c --by-cgroup)" $'^[^\e]* 64.0K +/a "b.x2d,[^\e]*$'
}

test_limits_survive_reload_and_upgrade() {
	make_null_blk 16M
	echo "c $ORIGIN 4M cgroup=/a%2Cb:max=0,cgroup=db.slice:min=1.5M:max=2M" >tab
	"$MLCACHE" reload --file tab
	assert_eq "$("$MLCACHE" reload --file tab)" "" "a second reload's output"
	"$MLCACHE" upgrade --module "$MLCACHE_KO"
	assert_cgroups '.["/a,b"].max_bytes == 0 and .["/db.slice"].min_bytes == 1572864'

	echo "c $ORIGIN 4M cgroup=/db.slice:max=1M" >tab
	"$MLCACHE" reload --file tab
	assert_counter c cgroup1 eq /db.slice:max=1M
	assert_counter c cgroup2 eq none
}

dying_cgroups_are_at_most() {
	[[ $(<$CGROUPS/cgroup.stat) =~ nr_dying_descendants\ ([0-9]+) ]] && ((BASH_REMATCH[1] <= $1))
}

# Each reads a line of its own, which stays in the cache.
test_a_thousand_cgroups_come_and_go() {
	make_null_blk 16M
	make_cache c "$ORIGIN" 8M prefetch off compress off
	"$MLCACHE" set c --cgroup /many --max 6M
	busybox mkdir $CGROUPS/many
	cgroupread "$CACHED" $CGROUPS/many 1000
	assert_cgroups '.["/many"].subtree_bytes == 1000 * 4096 and length < 600 and
		.["/many/999"].used_bytes == 4096 and
		([.[] | select(.cgroup | startswith("/many")).read_misses] | add) == 1000'
	wait_until 30 dying_cgroups_are_at_most 100
}
