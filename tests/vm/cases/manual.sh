# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: all
#
# Runs each command of the README and of the pages that need no more than a disk or two.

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

# The README's second way to attach loads the module itself.
start_for_readme() {
	start_afresh
	((RAN == 0)) || rmmod dm_mlcache
}

test_readme() {
	make_sdb
	run_blocks README.md start_for_readme
	assert_ge "$RAN" 6 "commands run"
}

test_target_reference() {
	make_sdb
	run_blocks docs/reference/target.md true
	assert_ge "$RAN" 9 "commands run"
}

test_workloads() {
	make_sdb
	run_blocks docs/how-to/workloads.md start_afresh
	assert_ge "$RAN" 8 "commands run"
}

test_memory_page() {
	make_sdb
	run_blocks docs/memory.md true
	assert_eq "$(counter fast cache_size) $(counter fast min_size)" "auto 64M"
}

test_record_and_simulate() {
	make_sdb
	make_cache fast /dev/sda 4M
	while dd if=/dev/sdb of=/dev/null bs=4k count=8 iflag=direct status=none; do sleep 0.2; done &
	defer kill $!

	# shellcheck disable=SC2317
	mlcache() { "$MLCACHE" "${@/#3600/3}"; }
	run_blocks docs/how-to/sizing.md true
	# The page shows these two with their output.
	eval "$(sed -n 's/^\$ \(mlcache \(sim\|stall\) \)/\1/p' "$TOP/docs/how-to/sizing.md")" >output
	assert_matches "$(<output)" "1 GiB +auto module"
	assert_matches "$(<output)" "1 GiB +amlru +[1-8] "
}
