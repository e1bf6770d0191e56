# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# In the guest: judges what the kernel has logged during a case.

EXPECTED_LINES=/run/expected-lines

# expect_logged REGEX...: the case causes such warnings or errors on purpose.
expect_logged() {
	printf '%s\n' "$@" >>"$EXPECTED_LINES"
}

# take_kernel_log FILE: moves the log into it, with the level before each line.
take_kernel_log() {
	busybox dmesg -c -r >"$1"
}

# has_kernel_fault FILE: nothing excuses these lines, and the guest is unfit afterwards.
has_kernel_fault() {
	[[ -s $1 ]] && busybox grep -qEf "$TOP/tests/vm/kernel-faults.txt" "$1"
}

# only_expected_lines FILE: prints the others of warning level or worse, and fails if there are any.
only_expected_lines() {
	local line pattern patterns=() status=0

	if [[ -e $EXPECTED_LINES ]]; then
		mapfile -t patterns <"$EXPECTED_LINES"
		: >"$EXPECTED_LINES"
	fi
	mapfile -t -O "${#patterns[@]}" patterns <"$TOP/tests/vm/kernel-expected.txt"
	while IFS= read -r line; do
		[[ $line == \<[0-4]\>* ]] || continue
		for pattern in "${patterns[@]}"; do
			[[ ! $pattern || $pattern == \#* || ! $line =~ $pattern ]] || continue 2
		done
		echo "unexpected in the kernel's log: $line"
		status=1
	done <"$1"
	return "$status"
}
