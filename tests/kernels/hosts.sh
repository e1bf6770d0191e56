# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# timeout: 600
#
# Machines and mirrors that are not as they should be.

# A QEMU that hangs whenever it is asked for KVM, and notes each time.
break_kvm() {
	mkdir bin
	cat >bin/qemu-system-x86_64 <<-END
		#!/bin/sh
		case "\$*" in *"-accel kvm"*) echo >>"$WORK/trials" && exec sleep 600 ;; esac
		exec "$(command -v qemu-system-x86_64)" "\$@"
	END
	chmod +x bin/qemu-system-x86_64
	PATH=$WORK/bin:$PATH
}

test_kvm_that_hangs_is_tried_once_and_given_up() {
	local guest=("$TOP/tests/vm/guest" --kernel 6.1 --no-build -- echo booted) output

	"$TOP/scripts/fetch" 6.1 || skip "kernel 6.1 cannot be fetched"
	break_kvm
	export BUILD=$WORK/build
	output=$("${guest[@]}" 2>&1)
	assert_matches "$output" 'KVM did not finish a trial boot.*emulated.*booted'
	output=$("${guest[@]}" 2>&1)
	assert_eq "$output" booted
	assert_eq "$(wc -l <trials)" 1 "trial boots"
}

test_a_kernel_that_cannot_be_fetched_is_a_skip() {
	local output

	[[ -x /usr/bin/apt-get ]] || skip "there is no apt to fail"
	mkdir bin
	cat >bin/apt-get <<-'END'
		#!/bin/sh
		[ "$1" = indextargets ] && exec /usr/bin/apt-get "$@"
	END
	chmod +x bin/apt-get
	output=$(env -u SCORE "PATH=$WORK/bin:$PATH" "XDG_CACHE_HOME=$WORK" \
		"$TOP/tests/vm/run" --kernel newest)
	assert_matches "$output" "skip  newest kernel: fetch: [^ ]"
	assert_contains "$output" "0 passed, 0 failed, 1 skipped"
}

# Until an update is signed, the flavour's package names an image whose headers are gone.
test_a_kernel_is_fetched_in_the_middle_of_an_update() {
	local dir

	"$TOP/scripts/fetch" 6.12 || skip "kernel 6.12 cannot be fetched"
	mkdir bin
	cat >bin/apt-cache <<-'END'
		#!/bin/sh
		case "$*" in
		*"depends linux-image-6.12-amd64") echo "  Depends: linux-image-6.12.1+deb12-amd64" ;;
		*) exec /usr/bin/apt-cache "$@" ;;
		esac
	END
	chmod +x bin/apt-cache
	dir=$(PATH=$WORK/bin:$PATH XDG_CACHE_HOME=$WORK "$TOP/scripts/fetch" 6.12)
	assert_contains "$(<"$dir/build/include/generated/utsrelease.h")" "$(<"$dir/release")"
	[[ -s $dir/vmlinuz && -s $dir/vmlinux ]] || fail "there is no image"
}
