# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# timeout: 600
#
# The Debian packages, the manual and the completion. tests/system/run installs the packages.

commands() {
	"$MLCACHE" --help | sed -n 's/^  \([a-z]\+\) .*/\1/p'
}

test_packages_pass_lintian() {
	local files

	BUILD=$WORK "$TOP/packaging/build-debs"
	lintian --allow-root --fail-on error deb/*.deb

	files=$(dpkg-deb -c deb/mlcache_*.deb)
	assert_contains "$files" ./usr/sbin/mlcache
	assert_contains "$files" ./lib/systemd/system-generators/mlcache-generator
	assert_contains "$(dpkg-deb -c deb/dm-mlcache-dkms_*.deb)" /kernel/compat/probes/
}

test_every_command_has_examples_and_is_in_the_manual() {
	local command

	for command in $(commands); do
		[[ $command != help ]] || continue
		assert_contains "$("$MLCACHE" "$command" --help)" Example "the help of $command"
		grep -qE "^\.B[IR]? $command( |$)" "$TOP/packaging/mlcache.8" ||
			fail "mlcache.8 lacks $command"
	done
	assert_eq "$("$MLCACHE" --version)" "mlcache $(<"$TOP/VERSION")"
}

# assert_completes EXPECTED WORD...
assert_completes() {
	COMP_WORDS=("$MLCACHE" "${@:2}")
	COMP_CWORD=$(($# - 1))
	_mlcache "$MLCACHE" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
	assert_eq "${COMPREPLY[*]}" "$1"
}

test_completion() {
	# shellcheck source=packaging/mlcache.bash
	. "$TOP/packaging/mlcache.bash"
	assert_completes "attach advise" a
	assert_completes --size attach /dev/x --si
	assert_completes writeback set fast --mode writeb
}
