# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# What the operator's subcommands refuse before they come near the kernel. The
# only "device" here is a plain file.

refused() {
	assert_fails_with "$1" "$MLCACHE" "${@:2}"
}

test_help_has_examples() {
	local command text

	for command in attach detach list set flush stat top metrics check advise join switch \
		reattach grow save warm start stop; do
		text=$("$MLCACHE" "$command" --help)
		assert_matches "$text" "^Usage: mlcache $command .*Examples:.*mlcache $command"
		assert_contains "$("$MLCACHE" --help)" "  $command "
	done
}

test_a_bad_limit_for_a_cgroup_names_its_fault() {
	refused "needs --min SIZE, --max SIZE or both" set c --cgroup /a
	refused "must follow --cgroup PATH" set c --max 0
	refused "--max needs a value" set c --cgroup /a --max
	refused "min is more than its max" set c --cgroup /a --min 2M --max 1M
	refused "max 'lots' is not a size" set c --cgroup /a --max lots
	refused "must be like /a.slice/b.service" set c --cgroup /a/../b --max 0
	refused "longer than 123 characters" set c --cgroup "/$(printf %0200d 0)" --max 0
	refused "has no limit" attach file --cgroup /a
	refused "for 32 cgroups at most" attach file --cgroup=/{1..33}:max=0
}

test_attach_reads_sizes_as_typed() {
	local size

	touch file
	for size in 2G 2GiB 512m 1.5G 25% 0.5% 4096; do
		refused "file is not a block device" attach file --size $size
	done
	for size in "" big -1G 1e1% % 5%% nan% 2X; do
		refused "size '$size' is not a size" attach file --size "$size"
	done
	refused "a bare number is bytes" attach file --size 512
	refused "less than one line" attach file --size 0
	refused "too large" attach file --size 101%
	refused "too large" attach file --size 99999999999T
}

test_attach_refuses_bad_settings() {
	local attach=(attach file --size 1M)

	refused "not one word" "${attach[@]}" --pool "a mode writeback"
	refused "not one word" "${attach[@]}" --pool "a\\"
	refused "not one word" "${attach[@]}" --policy=
	refused "unknown key 'a b'" "${attach[@]}" "--a b" c
	refused "--mode needs a value" "${attach[@]}" --mode --policy lru
	refused "is not k/n" "${attach[@]}" --shard 2/2
	refused "is not k/n" "${attach[@]}" --shard -1/2
	refused "multiple of 4K" "${attach[@]}" --shard-size 6K
	refused "may have only letters" "${attach[@]}" --name ../x
	refused "cannot be called" "${attach[@]}" --name control
	refused "longer than 127" "${attach[@]}" --name "$(printf %0128d 0)"
	refused "No such file" "${attach[@]}"
}

test_command_lines() {
	refused "which device" attach --size 1M
	refused "min_size is more than the cache size" attach file --size 1M --min-size 2M
	refused "more than one device" attach a b --size 1M
	refused "more than one size" attach a --size 1M --size 2M
	refused "what to change" set name
	refused "policy needs a value" set name policy
	refused "unknown key '@stats_list'" set name @stats_list x
	refused "name of one cache" detach
	refused "name of one cache" advise a b
	refused "not from 0.1" stat name 0
	refused "not from 0.1" top -d nan
	refused "--reset takes" stat --reset
	refused "from 2 to 4096 shares" join a --print
	refused "either --name or --print" join a b
	refused "a device or --hold" switch name 1
}

test_unknown_cache() {
	local command name=absent-$RANDOM$RANDOM

	for command in list stat top metrics advise; do
		refused "no cache called '$name'" $command "$name"
	done
}

test_slips_are_named_with_the_nearest_word() {
	refused "unknown command 'atach'; did you mean attach?" atach
	refused "unknown option '--froce'; did you mean --force?" detach name --froce
	refused "unknown option '--cahce'; did you mean --cache?" sim trace --cahce=1M
	refused "unknown or ambiguous option '--banana'" list --banana
	refused "unknown key 'szie'; did you mean size?" attach file --szie 1M
	refused "unknown key 'inplace'; did you mean in-place?" attach --inplace file --size 1M
	refused "unknown key 'polcy'; did you mean policy?" set name polcy=lru
	refused "'colour' is not one of NAME, ORIGIN" list -o name,colour
}

test_exit_statuses() {
	local expected line status

	touch file
	while read -r expected line; do
		status=0
		# shellcheck disable=SC2086 # a command line
		"$MLCACHE" $line &>said || status=$?
		assert_eq "$status" "$expected" "the status of '$line'"
	done <<-'END'
		0 attach --help
		1 attach file --size 1M
		1 start --file absent
		1 list no-such-cache
		2 attach file --size big
		2 attach file --size 1M --mode writebak
		2 attach file --size 1M --name a/b
		2 attach file --szie 1M
		2 attach file --size 1M --pool-min 512K
		2 attach file --size 1M --prefetch-size 1M
		2 attach file --size 1M --policy lru --policy slru
		2 attach file --size 1M --in-place --shard 0/2
		2 join file file --name a/b
		2 set name --mode writebak
		2 detach name --all
		2 list -o colour
		2 warm
		2 atach
	END
}
