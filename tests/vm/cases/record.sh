# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: all
#
# mlcache record, on a live device.

TRACING=/sys/kernel/tracing

# start_recording DEVICE: into ./trace, with the messages in ./log. Sets $RECORDER.
start_recording() {
	rm -f log
	"$MLCACHE" record "$1" --output trace 2>log &
	RECORDER=$!
	wait_until 20 grep -qs Recording log
}

# stop_recording SIGNAL
stop_recording() {
	kill "-$1" "$RECORDER"
	wait "$RECORDER"
}

# The operation, offset and length of each request.
requests() {
	grep '^[0-9]' trace | cut -d , -f 2-4 | paste -s -d ' '
}

read_at() {
	"${DD:-dd}" if="$1" of=/dev/null bs=4k skip="$2" count="${3:-1}" iflag=direct status=none
}

mount_tracefs() {
	mountpoint -q $TRACING || mount -t tracefs tracefs $TRACING
}

test_records_one_device_for_the_simulator() {
	local figures

	make_null_blk 64M
	make_linear upper "$ORIGIN"
	cp /bin/dd $'1: a\nb + [2]'
	start_recording /dev/mapper/upper
	read_at /dev/mapper/upper 3 2
	dd if=/dev/zero of=/dev/mapper/upper bs=8k seek=5 count=1 oflag=direct conv=fsync
	read_at "$ORIGIN" 100
	DD=$'./1: a\nb + [2]' read_at /dev/mapper/upper 10
	stop_recording INT

	assert_eq "$(requests)" "R,12288,4096 R,16384,4096 W,40960,8192 R,40960,4096"
	assert_contains "$(<log)" "3 reads and 1 writes; no events were lost"
	assert_eq "$(grep '^[0-9]' trace | cut -d , -f 5 | uniq | wc -l)" 3 processes
	figures=$("$MLCACHE" sim trace --cache 1M --prefetch off)
	assert_matches "$figures" "amlru +4 +80.00%"
}

test_partition_counts_from_its_own_start() {
	local loop

	truncate -s 8M image
	make_loop image --partscan
	loop=$DEV
	addpart "$loop" 1 2048 4096
	start_recording "${loop}p1"
	read_at "$loop" 255
	read_at "${loop}p1" 2
	read_at "$loop" 767 2
	stop_recording TERM
	assert_eq "$(requests)" "R,8192,4096 R,2093056,4096"
}

test_says_how_many_events_were_lost() {
	local kept

	mount_tracefs
	make_null_blk 64M
	start_recording "$ORIGIN"
	kill -STOP "$RECORDER"
	echo 4 >"$TRACING/instances/mlcache-$RECORDER/buffer_size_kb"
	read_at "$ORIGIN" 0 1000
	kill -CONT "$RECORDER"
	stop_recording INT

	kept=$(grep -c ,R, trace)
	assert_lt "$kept" 1000 "the requests kept"
	assert_contains "$(<log)" "$((1000 - kept)) events were lost"
	assert_contains "$("$MLCACHE" sim trace --cache 1M 2>&1)" "$((1000 - kept)) events were lost"
}

tracing_state() {
	(cd $TRACING && ls instances && cat tracing_on trace_options trace_clock set_event)
}

test_leaves_tracing_as_it_found_it() {
	local before

	mount_tracefs
	make_null_blk 64M
	echo hex >$TRACING/trace_options
	defer sh -c "echo nohex >$TRACING/trace_options"
	before=$(tracing_state)

	start_recording "$ORIGIN"
	read_at "$ORIGIN" 1
	stop_recording HUP
	assert_eq "$(requests)" "R,4096,4096"
	assert_fails_with "cannot write /dev/full" "$MLCACHE" record "$ORIGIN" --output /dev/full
	assert_eq "$(tracing_state)" "$before"

	start_recording "$ORIGIN"
	kill -KILL "$RECORDER"
	wait "$RECORDER" || true
	assert_eq "$(<"$TRACING/instances/mlcache-$RECORDER/tracing_on")" 0 "tracing_on after a kill"

	# It does without a mount, and leaves none.
	unshare --mount bash -ec "umount $TRACING
		${MLCACHE@Q} record $ORIGIN --output trace --seconds 1
		! mountpoint -q $TRACING"
	assert_eq "$(tracing_state)" "$before"
}

test_refusals_spare_the_output() {
	make_null_blk 64M
	echo precious >trace
	assert_fails_with "is a block device" "$MLCACHE" record "$ORIGIN" --output "$ORIGIN"
	assert_fails_with "--output" "$MLCACHE" record "$ORIGIN"
	assert_fails_with "not a block device" "$MLCACHE" record /dev/null --output trace
	chmod a+w trace
	cp "$MLCACHE" mlcache
	assert_fails_with "root is needed" setpriv --reuid 65534 ./mlcache record "$ORIGIN" -o trace
	assert_eq "$(<trace)" precious
}
