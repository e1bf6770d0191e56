# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Runs each command of the README and the user guide as it stands there.

# These cannot run in a guest: host/demo, host/install and tools/packaging have them.
HOST_COMMANDS='^make( demo| test| deb| && make install) '

# Their /dev/sdb, with a file system called db.
make_sdb() {
	modprobe scsi_debug dev_size_mb=16 add_host=2 per_host_store=1
	modprobe sd_mod
	wait_until 20 test -b /dev/sdb
	mkfs.ext4 -qF -L db /dev/sdb
	ln -s "$MLCACHE_KO" .
}

# run_blocks FILE COMMAND...: every block marked "sh", with the command before each. Sets $RAN.
run_blocks() {
	local line inside=""

	RAN=0
	while IFS= read -ru 3 line; do
		if [[ $line == '```sh' ]]; then
			inside=1
			"${@:2}"
		elif [[ $line == '```' ]]; then
			inside=""
		elif [[ $inside && ! $line =~ $HOST_COMMANDS ]]; then
			echo "# $line"
			eval "$line" || fail "$1: '$line' failed"
			RAN=$((RAN + 1))
		fi
	done 3<"$TOP/$1"
}

start_afresh() {
	busybox umount /mnt /srv 2>/dev/null || true
	dmsetup remove_all
}

test_readme() {
	make_sdb
	rmmod dm_mlcache
	run_blocks README.md start_afresh
	assert_ge "$RAN" 10 "commands run"
}

test_user_guide() {
	make_sdb
	run_blocks docs/reference/target.md true
	assert_ge "$RAN" 10 "commands run"
}
