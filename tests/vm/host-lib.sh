# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Helpers for the cases of tests/vm/host, which run on the host and boot guests
# of $KERNEL themselves. The case's folder, $WORK, is each guest's $SHARE.

GUEST_COMMAND=("$TOP/tests/vm/guest" --kernel "$KERNEL" --no-build --share "$WORK" --timeout 0
	--env "TIMEOUT_SCALE=$TIMEOUT_SCALE")

# guest [OPTION...] -- FUNCTION [ARGUMENT...]: call a function of this case's file
# in a new guest, with the module loaded and tests/vm/lib.sh at hand.
guest() {
	(exec_guest "$@")
}

# start_guest [OPTION...] -- FUNCTION [ARGUMENT...]: the same, in the background.
start_guest() {
	exec_guest "$@" &
	GUEST_PID=$!
}

# await_file FILE: wait until the background guest has made it.
await_file() {
	until [[ -e $1 ]]; do
		kill -0 "$GUEST_PID" 2>/dev/null || [[ -e $1 ]] || fail "the guest ended without $1"
		sleep 0.05
	done
}

# Kills the background guest, which must have been running with a clean kernel log.
# Every write that reached a disk survives, flushed or not. To lose the unflushed ones, use
# dm-log-writes or null_blk's cache_size.
power_cut() {
	local status=0

	kill -TERM "$GUEST_PID"
	wait "$GUEST_PID" || status=$?
	assert_eq "$status" 137 "the guest's exit status"
}

exec_guest() {
	local options=(--visible "${CASE_FILE%/*}")

	while [[ $1 != -- ]]; do
		options+=("$1")
		shift
	done
	exec "${GUEST_COMMAND[@]}" "${options[@]}" -- "$TOP/tests/vm/call" "$CASE_FILE" "${@:2}"
}
