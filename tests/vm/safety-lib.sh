# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# For the cases about write-back, faults and memory, whose cache is called "c".

# shellcheck disable=SC2034
MIB=$((1 << 20))

# make_lazy_cache DEVICE SIZE [KEY VALUE...]: write-back that no clock sets off.
make_lazy_cache() {
	make_cache c "$1" "$2" mode writeback writeback_interval_ms 0 writeback_idle_ms 0 "${@:3}"
}

# It has a write cache, and so gets flushes.
make_volatile_disk() {
	make_null_blk 32M cache_size=32
}

# counter_is FILE -eq|-lt|... VALUE: for wait_until.
counter_is() {
	local value

	counter c "$1" value
	test "$value" "$2" "$3"
}

await_clean() {
	wait_until 60 counter_is dirty_bytes -eq 0
}

# dirty VERSION: the first MiB is then in the cache alone.
dirty() {
	stamp "$CACHED" write 0 1M "$1" on "$ORIGIN" check 0 1M $(($1 - 1))
	disk_stat "$ORIGIN" flushes FLUSHES_WHEN_DIRTIED
}

# assert_durable VERSION: what "dirty" wrote is on the origin, which has been flushed.
assert_durable() {
	local flushes

	disk_stat "$ORIGIN" flushes flushes
	assert_gt "$flushes" "$FLUSHES_WHEN_DIRTIED" "the origin's flushes"
	stamp "$ORIGIN" check 0 1M "$1"
}

# kernel_figure FILE NAME: sets $FIGURE from a file such as /proc/vmstat.
kernel_figure() {
	[[ $'\n'$(<"$1") =~ $'\n'$2:?\ +([0-9]+) ]] || fail "$1 has no $2"
	FIGURE=${BASH_REMATCH[1]}
}

# As far as the freezer, since the guest's root does not survive more.
system_sleep() {
	echo 0 >/sys/module/suspend/parameters/pm_test_delay
	echo freezer >/sys/power/pm_test
	echo freeze >/sys/power/state
}

# stop_load PID: it must have been running still.
stop_load() {
	local status=0

	kill "$1"
	wait "$1" || status=$?
	assert_eq "$status" 143 "the load's exit status"
}
