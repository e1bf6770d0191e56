# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Runs the manual's recipes as they stand there.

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
	done <"$TOP/docs/$1"
	[[ $script ]] || { echo "docs/$1 has no recipe under '$2'" >&2 && return 1; }
	eval "$script"
}
