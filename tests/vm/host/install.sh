# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# timeout: 900
#
# A fresh clone builds and installs a module and a command that work without it.

use_installed() {
	local prefix=$SHARE/stage/opt/mlcache

	rmmod dm_mlcache
	insmod "$prefix"/lib/modules/*/extra/dm-mlcache.ko
	make_null_blk 16M
	printf '%s\n' "absent /dev/absent 4M" "wrong $ORIGIN 4M mode=fast" \
		"fast $ORIGIN 4M mode=writeback" >/tmp/tab
	assert_fails "$prefix/sbin/mlcache" start --file /tmp/tab
	assert_contains "$OUTPUT" "/tmp/tab:1: "
	assert_matches "$OUTPUT" "/tmp/tab:2: .*unknown mode 'fast'"
	"$prefix/sbin/mlcache" start --file /tmp/tab fast

	pattern -d write /dev/mapper/fast 1 0 1M
	"$prefix/sbin/mlcache" detach fast
	pattern -d check "$ORIGIN" 1 0 1M
}

test_clone_make_and_install() {
	[[ $KERNEL == 6.1 ]] || skip "one kernel is enough to try the Makefile on; 6.1 does"
	[[ ! ${BRIEF-} ]] || skip "slow: make test-all runs it"
	git -C "$TOP" rev-parse HEAD &>/dev/null || skip "this is not a git checkout"

	local headers
	headers=$("$TOP/scripts/fetch" "$KERNEL")/build
	local make=(env -u BUILD -u MODULE_SRC -u MAKEFLAGS make -s -j2 -C clone "KDIR=$headers"
		KCFLAGS=-g0 CFLAGS=-O0 PREFIX=/opt/mlcache)

	git clone -q "file://$TOP" clone
	"${make[@]}"
	"${make[@]}" install "DESTDIR=$WORK/stage"
	assert_eq "$(git -C clone status --porcelain)" "" "what the build left in the tree"

	cp -R stage removed
	"${make[@]}" uninstall "DESTDIR=$WORK/removed"
	assert_eq "$(find removed -type f)" "" "what uninstall left"

	rm -rf clone
	guest -- use_installed
}
