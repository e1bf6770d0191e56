# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The rows with two jobs, of which neither may pay for the other's use of the cache.

# make_queueing_disk: serves one request in 2 ms, and the idle class only if nothing else waits.
make_queueing_disk() {
	make_null_blk 16G memory_backed=0 latency_us=2000 hw_queue_depth=1 blocksize=4096
	find_sysfs "$ORIGIN"
	echo mq-deadline >"$SYSFS/queue/scheduler"
	echo 64 >"$SYSFS/queue/nr_requests"
}

# report_requests FIGURE: of run_load's 4 KiB, in a second.
report_requests() {
	report "$1" $((MOVED * 1000000 / 4096)) "$US"
}

# read_on_a_busy_disk FIGURE COMMAND...: the command reads the same 32 MiB in the idle class.
read_on_a_busy_disk() {
	preload runload
	runload "$DEV" from 8G span 4G by 4K workers 4 seconds 4 >/dev/null &
	"${@:2}" >/dev/null &
	run_load "$DEV" span 32M by 4K seconds 4
	report "$1" "$LONGEST_US" 1000
	wait
}

row_beside_idle() {
	make_queueing_disk
	attach_over_zeros
	read_on_a_busy_disk beside_idle ionice -c3 runload "$DEV" span 32M by 1M depth 4 seconds 4
}

row_beside_warm() {
	make_queueing_disk
	attach_over_zeros
	if [[ $CONTENDER == none ]]; then
		read_on_a_busy_disk beside_warm true
		return
	fi
	runload "$DEV" span 32M by 1M total 64M >/dev/null
	"$MLCACHE" save cached hot
	dmsetup remove cached
	attach_over_zeros
	read_on_a_busy_disk beside_warm "$MLCACHE" warm cached hot
}

# read_a_written_block FIGURE MODE: one writer alone would fall into step with the reads.
read_a_written_block() {
	make_null_blk 8M latency_us=10000 hw_queue_depth=128
	attach mode "$2"
	preload runload
	runload "$DEV" span 4K by 4K writes 100 seconds 1 >/dev/null &
	runload "$DEV" span 4K by 4K writes 100 seconds 1 think 3000 >/dev/null &
	run_load "$DEV" span 4K by 4K depth 32 seconds 1
	report_requests "$1"
	wait
}

row_written_block() {
	read_a_written_block written_block writethrough
}

row_written_block_around() {
	read_a_written_block written_block_around writearound
}

# log_beside_writer FIGURE LOG_DELAY WRITER_DELAY: in seconds. The disk model has no rotation, so
# the log skips ahead to make each commit take a short seek.
log_beside_writer() {
	make_disk hdd
	attach mode writeback
	preload runload
	(busybox sleep "$3" && runload "$DEV" from 1G span 15000M by 4K writes 100 seconds 10 >writer) &
	busybox sleep "$2"
	run_load "$DEV" span 1G run 4M by 4K every 1M writes 100 sync 1 seconds 10
	report_requests "$1"
	wait
	read -r MOVED US _ <writer
	report_requests "$1_neighbour"
}

row_log() {
	log_beside_writer log 0 0.05
}

row_late_log() {
	log_beside_writer late_log 0.1 0
}

# The random writer by itself, and then one that syncs after each 64 writes.
row_lone_writer() {
	make_disk "$VARIANT"
	attach mode writeback
	run_load "$DEV" span 16000M by 4K writes 100 total 12M
	report_requests lone_writer
	run_load "$DEV" span 16000M by 4K writes 100 total 4M sync 64 seed 2
	report_requests lone_syncer
}

# The write-out starts after five seconds, and again after ten.
row_beside_write_out() {
	make_disk hdd
	attach mode writeback writeback_interval_ms 5000
	preload runload
	runload "$DEV" span 16000M by 4K writes 100 think 40000 seconds 13 seed 2 >/dev/null &
	run_load "$DEV" span 16000M by 4K seconds 12
	report beside_write_out "$LONGEST_US" 1000
	report_requests beside_write_out_reads
	wait
}

# run_job NUMBER CLASS WORDS: in the cgroup "job<NUMBER>", if there is one.
run_job() {
	local words

	read -ra words <<<"$3"
	[[ ! -d /sys/fs/cgroup/job$1 ]] || echo 0 >"/sys/fs/cgroup/job$1/cgroup.procs"
	ionice -c "$2" runload "$DEV" "${words[@]}" >"job$1"
}

# make_job_cgroups IO_MAX: the second job gets that limit on the origin.
make_job_cgroups() {
	echo +io >/sys/fs/cgroup/cgroup.subtree_control
	busybox mkdir /sys/fs/cgroup/job{0,1}
	find_sysfs "$ORIGIN"
	echo "$(<"$SYSFS/dev") $1" >/sys/fs/cgroup/job1/io.max
}

# $SHARE/$VARIANT holds a line for each field of pairs.py's Pair. It runs both contenders.
row_pair() {
	local pair job first options=()

	mapfile -t pair <"$SHARE/$VARIANT"
	if [[ ${pair[0]} == queueing ]]; then
		make_queueing_disk
		options=(compress off)
	else
		make_full_disk "${pair[0]}" write_file
	fi
	[[ -z ${pair[2]} ]] || make_job_cgroups "${pair[2]}"
	# The clock leaps while a program is loaded from the host, which would let one job start early.
	(run_job 0 2 "by 4K total 4K")
	for CONTENDER in none mlcache; do
		attach mode "${pair[1]}" "${options[@]}"
		run_job 0 2 "${pair[4]}" &
		first=$!
		(busybox sleep 0.1 && run_job 1 "${pair[3]}" "${pair[5]}")
		wait "$first"
		for job in 0 1; do
			read -r MOVED US _ LONGEST_US <"job$job"
			report_load "speed$job"
			report "longest$job" "$LONGEST_US" 1000
		done
	done
}
