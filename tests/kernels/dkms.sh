# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# timeout: 900
#
# DKMS itself builds what "make install-dkms" leaves, in trees of the case's own.

# prepare_dkms KERNEL [RELEASE]: sets $RELEASE, and $DKMS to the command that builds.
prepare_dkms() {
	local dkms kernel

	dkms=$("$TOP/scripts/fetch" package/dkms) || skip "dkms cannot be fetched"
	kernel=$("$TOP/scripts/fetch" "$1") || skip "kernel $1 cannot be fetched"
	RELEASE=${2:-$(<"$kernel/release")}
	mkdir -p tree modules
	env -u MAKEFLAGS make -s -C "$TOP" install-dkms PREFIX="$WORK"
	# With no program to sign with, DKMS makes no key on this machine.
	DKMS=(env -u MAKEFLAGS "PATH=$kernel/toolchain/usr/bin:$PATH" sign_file=/nonexistent
		"$dkms/usr/sbin/dkms" build "dm-mlcache/$(<"$TOP/VERSION")" -k "$RELEASE"
		--kernelsourcedir "$kernel/build" --config "$kernel/build/.config" --no-depmod
		--dkmstree "$WORK/tree" --sourcetree "$WORK/src" --installtree "$WORK/modules")
}

builds_for() {
	prepare_dkms "$1"
	"${DKMS[@]}" || fail "$(find tree -name make.log -exec cat {} +)"
	assert_contains "$(modinfo -F vermagic tree/dm-mlcache/*/"$RELEASE"/*/module/*.ko*)" "$RELEASE "
}

test_builds_for_6_1() { builds_for 6.1; }
test_builds_for_6_12() { builds_for 6.12; }
test_builds_for_newest() { builds_for newest; }
test_builds_for_rt() { builds_for rt; }
test_builds_for_arm64_4k() { builds_for arm64; }
test_builds_for_arm64_16k() { builds_for arm64-16k; }

# With status 77, DKMS lets the installation of that kernel go on.
test_passes_over_an_old_kernel() {
	local release status

	for release in 4.19.0-27-amd64 5.15.0-130-generic 6.0.12; do
		prepare_dkms 6.1 "$release"
		status=0
		"${DKMS[@]}" &>output || status=$?
		assert_eq "$status" 77 "DKMS's status"
		assert_contains "$(<output)" "dm-mlcache needs Linux 6.1 or later, not $release"
	done
}

test_kbuild_names_what_a_kernel_lacks() {
	"$TOP/scripts/fetch" 6.1 || skip "kernel 6.1 cannot be fetched"
	export BUILD=$WORK
	assert_fails_with "needs Linux 6.1 or later" "$TOP/scripts/build-module" 6.1 PATCHLEVEL=0
	assert_fails_with "needs a kernel with CONFIG_BLK_DEV_DM" \
		"$TOP/scripts/build-module" 6.1 CONFIG_BLK_DEV_DM=
}
