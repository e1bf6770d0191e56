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
	assert_contains "$files" ./usr/share/initramfs-tools/hooks/mlcache
	assert_contains "$files" ./usr/lib/dracut/modules.d/90mlcache/module-setup.sh
	assert_contains "$files" ./usr/lib/systemd/system-generators/mlcache-generator
	assert_contains "$(dpkg-deb -c deb/dm-mlcache-dkms_*.deb)" /kernel/compat/probes/
}

test_make_deb_needs_only_its_build_depends() {
	local tagged declared

	tagged=$(awk '/^[a-z].*[[:blank:]]deb( |$)/ { print $1 }' "$TOP/scripts/packages.txt" | sort | xargs)
	declared=$({
		echo build-essential
		sed -n '/^Build-Depends:/,/^Standards/ s/^\(Build-Depends:\)\? \([^ ,]*\).*/\2/p' \
			"$TOP/debian/control" | sed 's/debhelper-compat/debhelper/; s/dh-sequence-/dh-/'
	} | sort | xargs)
	assert_eq "$tagged" "$declared" "what packages.txt has for make deb"
	assert_contains "$(env -u MAKEFLAGS make -n -C "$TOP" deb)" "scripts/install-deps deb"
}

test_install_without_headers_names_the_alternative() {
	assert_fails_with "make install-tools" env -u MAKEFLAGS make -s -C "$TOP" install-module \
		"KDIR=$WORK/absent" "DESTDIR=$WORK"
}

# manual_on COMMAND: its part of the man page, and the options that it shares with another.
manual_on() {
	local shared=none

	case $1 in
	attach | set) shared=SETTINGS ;;
	sim | stall) shared="REPLAY OPTIONS" ;;
	esac
	awk -v own=".SS ${1/#status/list}" -v shared=".SH $shared" \
		'/^\.S[HS]/ { inside = $0 == own || $0 == shared } inside' "$TOP/packaging/mlcache.8" |
		sed 's/\\-/-/g'
}

test_every_command_has_examples_and_every_flag_is_in_the_manual() {
	local command help manual flag flags=0

	for command in $(commands); do
		[[ $command != help ]] || continue
		help=$("$MLCACHE" "$command" --help)
		assert_contains "$help" Example "the help of $command"
		grep -qx ".SS $command" "$TOP/packaging/mlcache.8" || fail "mlcache.8 lacks $command"
		manual=$(manual_on "$command")
		while read -r flag; do
			assert_matches "$manual" "\.BI? \"?${flag}([[:space:]]|$)" "mlcache.8 on $command"
			flags=$((flags + 1))
		done < <(grep -oP '^  \K(-\w, )?--[a-z][a-z0-9-]*' <<<"$help")
	done
	assert_ge "$flags" 70 "flags seen"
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
