# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Runs the recipes of docs/how-to as they stand there.

# run_recipe PAGE HEADING: the blocks marked "sh" under that heading.
run_recipe() {
	local line script="" under="" inside=""

	while IFS= read -r line; do
		if [[ $inside && $line == '```' ]]; then
			inside=""
		elif [[ $inside ]]; then
			script+=$line$'\n'
		elif [[ $line == '##'* ]]; then
			under=${line#* }
		elif [[ $line == '```sh' && $under == "$2" ]]; then
			inside=1
		fi
	done <"$TOP/docs/how-to/$1"
	[[ $script ]] || { echo "docs/how-to/$1 has no recipe under '$2'" >&2 && return 1; }
	eval "$script"
}

# make_scsi_disks COUNT MIB [PARAMETER...]: /dev/sda and those after it, as in the recipes.
# They have a write cache. The parameters are scsi_debug's.
make_scsi_disks() {
	local last=(- a b c)

	modprobe scsi_debug "dev_size_mb=$2" "add_host=$1" per_host_store=1 delay=0 "${@:3}"
	modprobe sd_mod
	wait_until 20 test -b /dev/sda -a -b "/dev/sd${last[$1]}"
}
