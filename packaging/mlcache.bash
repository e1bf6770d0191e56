# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Bash completion for mlcache. Commands and options come from its own help.

_mlcache_caches() {
	local folder

	for folder in /sys/block/dm-*; do
		if [[ -d $folder/mlcache ]] || grep -qs ^MLCACHE- "$folder/dm/uuid"; then
			cat "$folder/dm/name"
		fi
	done
}

_mlcache_values() {
	case $1 in
	--mode) echo writethrough writearound writeback ;;
	--policy) echo amlru mlru slru frontrear lru ;;
	--exclusive) echo auto demote infer off ;;
	--compress) echo auto lz4 zstd off ;;
	--prefetch) echo auto always miss off ;;
	--placement) echo all head asst_request asst seht ;;
	--hints) echo on off ;;
	--disk) echo hdd volume ;;
	esac
}

_mlcache() {
	local program=$1 word=$2 command=${COMP_WORDS[1]} choice choices
	local take_a_cache='^(detach|reattach|list|status|set|flush|grow|save|warm|stat|top|metrics|check|advise|start|stop|reload)$'

	choices=$(_mlcache_values "$3")
	if ((COMP_CWORD == 1)) || [[ $command == help ]]; then
		choices="--help --version $("$program" --help | sed -n 's/^  \([a-z]\+\) .*/\1/p')"
	elif [[ $word == -* ]]; then
		choices=$("$program" "$command" --help 2>/dev/null | grep -o -- '--[a-z][a-z0-9-]*' |
			sort -u)
	elif [[ ! $choices && $command =~ $take_a_cache ]]; then
		choices=$(_mlcache_caches)
	fi

	# Not compgen -W, which would expand whatever is in a device's name.
	COMPREPLY=()
	while read -r choice; do
		[[ ! $choice || $choice != "$word"* ]] || COMPREPLY+=("$choice")
	done <<<"${choices// /$'\n'}"
}

complete -o default -F _mlcache mlcache
