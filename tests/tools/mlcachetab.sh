# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Reading mlcachetab, and the systemd services that come of it. Nothing is attached.

UNDERSTOOD="data: device LABEL=my data, size 1.5G, mode writeback, class_media_extensions mkv,mp4, noauto
vms: device /dev/disk/by-id/x, size 25%, _netdev"

write_tab() {
	printf '%s\n' '# name device size options' '' \
		'data	LABEL=my\040data  1.5G mode=writeback,class_media_extensions=mkv,mp4,noauto' \
		'  vms /dev/disk/by-id/x 25% defaults,_netdev # far away'
}

test_file_reads_the_same_however_it_was_saved() {
	local file

	write_tab >plain
	write_tab | sed 's/$/\r/' >crlf
	{ printf '\xef\xbb\xbf' && write_tab; } >bom
	iconv -t UTF-16 <crlf >utf16
	printf %s "$(write_tab)" >unended
	for file in plain crlf bom utf16 unended; do
		assert_eq "$("$MLCACHE" start --check --file "$file")" "$UNDERSTOOD" "$file"
	done
}

test_bad_lines_are_reported_by_number_and_stop_no_other() {
	cat >tab <<-'END'
		lonely
		sizeless /dev/x
		odd /dev/x lots
		relative sdb 1G
		a/b /dev/x 1G
		good /dev/x 1G
		good /dev/y 1G
		flag /dev/x 1G writeback
		spaced /dev/x 1G mode=writeback, nofail
	END
	assert_fails "$MLCACHE" start --check --file tab
	assert_contains "$OUTPUT" "tab:1: the device is missing"
	assert_contains "$OUTPUT" "tab:2: the size is missing"
	assert_matches "$OUTPUT" "tab:3: [^:]*:? ?'lots'"
	assert_contains "$OUTPUT" "tab:4: 'sdb' is not a full path"
	assert_contains "$OUTPUT" "tab:5: the name 'a/b'"
	assert_contains "$OUTPUT" "tab:7: line 6 has the name 'good' already"
	assert_contains "$OUTPUT" "tab:8: option 'writeback' is not key=value"
	assert_contains "$OUTPUT" "tab:9: 'nofail' follows the options"
	assert_contains "$OUTPUT" "good: device /dev/x, size 1G"

	assert_fails "$MLCACHE" generate units --file tab
	assert_eq "$(ls units/local-fs.target.wants)" mlcache-good.service
	[[ -e units/dev-mapper-odd.device.requires/mlcache-odd.service ]]
	[[ ! -e units/mlcache-relative.service ]]
	assert_fails_with "no good line for 'odd'" "$MLCACHE" start --check --file tab odd
	assert_fails_with "absent: No such file" "$MLCACHE" start --file absent
}

test_check_finds_what_would_fail_at_boot() {
	cat >tab <<-'END'
		value /dev/a 8M mode=writebak
		key /dev/b 8M polcy=mlru
		first /dev/c 8M pool=p,pool_min=6M
		second /dev/j 8M pool=p
		twice /dev/c 8M
		larger /dev/d 16M pool=p
		greedy /dev/e 8M pool=p,pool_min=4M
		alone /dev/f 8M pool_min=4M
		vast /dev/g 7T
		repeated /dev/h 8M policy=lru,policy=slru
		file /dev/null 8M
		left UUID=1 8192K shard=0/2,pool=p
		right UUID=1 60% shard=1/2
		whole /dev/disk/by-uuid/1 8M
		spare /dev/c 8M noauto
		more /dev/i 60%
	END
	assert_fails "$MLCACHE" start --check --file tab
	assert_contains "$OUTPUT" "tab:1: unknown mode 'writebak'; the choices are: writethrough"
	assert_contains "$OUTPUT" "tab:2: unknown key 'polcy'; did you mean policy?"
	assert_contains "$OUTPUT" "tab:5: line 3 caches /dev/c already"
	assert_contains "$OUTPUT" "tab:6: pool 'p' has the size 8M on line 3, and 16M here"
	assert_contains "$OUTPUT" "tab:7: pool 'p' has 8M, and pool_min would add up to 10 MiB"
	assert_contains "$OUTPUT" "tab:8: pool_min needs a pool"
	assert_contains "$OUTPUT" "tab:9: cache size '7T' is more than this machine's RAM"
	assert_contains "$OUTPUT" "tab:10: key 'policy' is given twice"
	assert_contains "$OUTPUT" "tab:11: /dev/null is not a block device"
	assert_contains "$OUTPUT" "tab:14: line 12 caches UUID=1 already"
	assert_contains "$OUTPUT" "tab:15: warning: line 3 caches /dev/c already"
	assert_contains "$OUTPUT" "tab:16: warning: /dev/i: No such file"
	assert_contains "$OUTPUT" "warning: the caches add up to"
	assert_eq "$(grep -oP '^\w+(?=: device)' <<<"$OUTPUT" | xargs)" \
		"first second left right spare more" "the good lines"
}

test_check_refuses_what_attach_would() {
	cat >tab <<-'END'
		share /dev/a 8M in-place,shard=0/2
		self /dev/mapper/self 8M
		lower /dev/b 8M
		upper /dev/mapper/lower 8M
		early /dev/mapper/late 8M
		late /dev/c 8M
		blank UUID= 8M
		quoted LABEL="" 8M
		vg-lv /dev/mapper/vg-lv 8M in-place
		part /dev/mapper/lower1 8M
	END
	assert_fails "$MLCACHE" start --check --file tab
	assert_contains "$OUTPUT" "tab:1: a shard cannot be cached in place"
	assert_contains "$OUTPUT" "tab:2: /dev/mapper/self is this line's own cache"
	assert_contains "$OUTPUT" "tab:4: /dev/mapper/lower is the cache of line 3"
	assert_contains "$OUTPUT" "tab:6: line 5 would cache this cache"
	assert_contains "$OUTPUT" "tab:7: 'UUID=' has no value"
	assert_contains "$OUTPUT" "tab:8: 'LABEL=\"\"' has no value"
	assert_eq "$(grep -oP '^[\w-]+(?=: device)' <<<"$OUTPUT" | xargs)" \
		"lower early vg-lv part" "the good lines"
}

test_check_of_the_initramfs_fails_for_a_bad_line() {
	echo "root UUID=1 8M initramfs,mode=writebak" >tab
	assert_fails_with "unknown mode" "$MLCACHE" start --check --initramfs --file tab
}

test_overlong_line_stops_no_other() {
	local bytes ending

	for bytes in 4097 65536 300000; do
		for ending in '\n' '\r\n' '\r'; do
			printf "%s$ending" "first /dev/a 8M" "$(printf "long%$((bytes - 4))s")" \
				"$(printf "#%${bytes}s")" lonely "last /dev/b 8M" >tab
			assert_fails_with "tab:2: the line is longer than 4096 bytes" \
				"$MLCACHE" start --check --file tab
			[[ $OUTPUT != *tab:3:* ]] || fail "a long comment is an error"
			assert_contains "$OUTPUT" "tab:4: the device is missing"
			assert_contains "$OUTPUT" "last: device /dev/b"
		done
	done

	printf 'torn\0\0\0\nlast /dev/b 8M\n' >tab
	assert_fails_with "last: device /dev/b" "$MLCACHE" start --check --file tab
	assert_fails_with "the rest is not read" "$MLCACHE" start --check --file <(tr '\0' x </dev/zero)
}

test_initramfs_gets_its_lines_as_plain_text() {
	printf '%s\r\n' 'root LABEL=my\040root 1G initramfs' 'data /dev/b 1G' \
		'usr /dev/c 1G initramfs,mode=writebak' | iconv -t UTF-16 >tab
	assert_fails_with "tab:3: unknown mode" "$MLCACHE" generate --initramfs --file tab .
	assert_eq "$(<mlcachetab)" 'root LABEL=my\040root 1G initramfs
usr /dev/c 1G initramfs,mode=writebak'
}

test_service_answers_to_both_names() {
	printf '%s\n' "warm-x /dev/a 1G" "x /dev/b 1G" "vg-my--home /dev/vg/my-home 1G in-place" >tab
	"$MLCACHE" generate units --file tab
	assert_eq "$(readlink units/mlcache-vg-my--home.service)" 'mlcache-vg\x2dmy\x2d\x2dhome.service'
	assert_contains "$(<units/mlcache-warm-x.service)" "Hot lines of x"
}

test_too_many_lines_are_refused() {
	seq 2000 | sed 's|.*|c& /dev/x& 4K|' >tab
	assert_fails_with "tab:1025: more than 1024 caches" "$MLCACHE" start --check --file tab
}

test_services_come_between_the_origin_and_the_mount() {
	local unit

	{ write_tab && echo 'my-disk UUID="1-2" 1G nofail'; } >"50% of \$it"
	"$MLCACHE" generate units --file "50% of \$it"

	unit=$(<units/mlcache-data.service)
	assert_contains "$unit" 'Requires=dev-disk-by\x2dlabel-my\x5cx20data.device'
	assert_contains "$unit" 'Before=blockdev@dev-mapper-data.target umount.target'
	assert_contains "$unit" "/50%% of \$\$it\" \"data\""
	[[ -e units/dev-mapper-data.device.requires/mlcache-data.service ]]
	[[ -e units/blockdev@dev-mapper-data.target.requires/mlcache-data.service ]]
	[[ ! -e units/local-fs.target.wants/mlcache-data.service ]]

	assert_contains "$(<units/remote-fs.target.wants/mlcache-vms.service)" network-online.target
	unit=$(<'units/local-fs.target.wants/mlcache-my\x2ddisk.service')
	assert_contains "$unit" 'Requires=dev-disk-by\x2duuid-1\x2d2.device'
	[[ $unit != *Before=local-fs.target* ]]
}

test_caches_in_place_and_on_the_root_leave_the_mounts_alone() {
	printf '%s\n' "vg-lv /dev/vg/lv 1G in-place" "root UUID=1 1G initramfs" >tab
	"$MLCACHE" generate units --file tab
	assert_eq "$(find units -name '*.requires')" "" "what stops with them"
	[[ -e 'units/dev-vg-lv.device.wants/mlcache-vg\x2dlv.service' ]]
	[[ $(<units/mlcache-root.service) != *ExecStop* ]]
	assert_eq "$("$MLCACHE" start --check --initramfs --file tab)" \
		"root: device UUID=1, size 1G, initramfs"
}
