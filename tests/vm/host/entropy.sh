# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash

# As in an initramfs, on a machine that gives the kernel no seed.
test_the_digests_key_waits_for_the_random_generator() {
	# shellcheck disable=SC2016
	"${GUEST_COMMAND[@]}" --append "random.trust_cpu=off random.trust_bootloader=off" -- \
		busybox sh -c 'dmesg -c >"$SHARE/before"; insmod "$MLCACHE_KO"; dmesg >"$SHARE/after"'
	[[ $(<before) != *"crng init done"* ]] || skip "the generator was ready before the module"
	assert_contains "$(<after)" "crng init done" "the kernel's log"
}
