# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --with lvm2 --with cryptsetup-bin --with mdadm
# timeout: 600
#
# The cache together with LVM's own tools.

# shellcheck source=tests/vm/recipes.sh
. "$TOP/tests/vm/recipes.sh"
# shellcheck source=tests/vm/lvm-lib.sh
. "$TOP/tests/vm/lvm-lib.sh"

# Writes a new version over a file, and checks it, until stop_writer.
start_writer() {
	(
		for ((seed = 1; ; seed++)); do
			pattern -d -b 16K write "$MNT/busy" "$seed" 0 1M
			pattern -d check "$MNT/busy" "$seed" 0 1M
			echo "$seed" >rounds.new && busybox mv rounds.new rounds
			[[ ! -e stop ]] || break
		done
	) &
	WRITER=$!
	wait_until 20 test -e rounds
}

stop_writer() {
	touch stop
	wait "$WRITER"
	pattern -d check "$MNT/busy" "$(<rounds)" 0 1M
}

assert_state() {
	assert_eq "$("$MLCACHE" list -n -o state vg-data)" "$1" "the state"
}

no_hidden_device() {
	! busybox grep -q -e -origin /sys/block/dm-*/dm/name /dev/null
}

assert_out() {
	assert_state out
	wait_until 10 no_hidden_device
}

test_life_of_a_busy_volume() {
	make_volume
	start_writer
	run_recipe stacks.md "A logical volume"
	"$MLCACHE" set vg-data mode=writeback writeback_idle_ms=0 writeback_interval_ms=0
	assert_state ok

	pattern write "$MNT/unsynced" 7 0 2M
	lvm lvcreate -qs -n snap -L 32M vg/data /dev/sdb
	assert_out
	assert_fails_with "'snapshot-origin' target" "$MLCACHE" reattach vg-data
	check_fs ext4 /dev/vg/snap
	(mount_fs ext4 /dev/vg/snap ro && pattern check "$MNT/unsynced" 7 0 2M && busybox umount "$MNT")
	lvm lvremove -qy vg/snap
	"$MLCACHE" reattach vg-data
	assert_counter vg-data mode eq writeback

	lvm lvextend -qL 48M vg/data /dev/sda
	assert_out
	"$MLCACHE" reattach vg-data
	measure vg-data
	assert_eq "$SECTORS" $((48 << 11))

	lvm pvmove -q /dev/sda /dev/sdb
	assert_out
	lvm vgreduce -q vg /dev/sda
	dd if=/dev/zero of=/dev/sda bs=1M count=64 oflag=direct status=none
	"$MLCACHE" reattach vg-data
	"$MLCACHE" detach vg-data
	"$MLCACHE" attach /dev/vg/data --in-place --size 8M --mode writeback
	stop_writer

	busybox umount "$MNT"
	lvm lvchange -qan vg/data
	wait_until 10 no_hidden_device
	lvm lvchange -qay vg/data
	check_fs ext4 /dev/vg/data
	mount_fs ext4 /dev/vg/data
	pattern check "$MNT/unsynced" 7 0 2M
	pattern check "$MNT/busy" "$(<rounds)" 0 1M
}

assert_running() {
	find_sysfs vg-data
	assert_eq "$(<"$SYSFS/dm/suspended")" 0 "suspended"
}

# LVM takes a table that it finds loaded for its own. A snapshot would then show later writes.
assert_lvm_is_undisturbed() {
	pattern -d write "$MNT/marker" "$1" 0 64K
	lvm lvcreate -qq -s -n snap -L 32M vg/data /dev/sdb
	assert_contains "$(dmsetup table vg-data)" snapshot-origin "after step $1, the table"
	pattern -d write "$MNT/marker" 1000 0 64K
	(mount_fs ext4 /dev/vg/snap ro && pattern check "$MNT/marker" "$1" 0 64K && busybox umount "$MNT")
	lvm lvremove -qq -y vg/snap
	wait_until 10 no_hidden_device
}

test_killed_at_every_step() {
	local step table attach

	make_volume
	table=$(dmsetup table vg-data)
	busybox cp "$MLCACHE" "$MNT"
	attach=("$MNT/mlcache" attach /dev/vg/data --in-place --size 8M --mode writeback)
	start_writer

	for ((step = 1; ; step++)); do
		killat "$step" "${attach[@]}" || break
		assert_running
		assert_lvm_is_undisturbed "$step"
	done
	assert_ge "$step" 8 "steps of attach"

	for ((step = 1; ; step++)); do
		killat "$step" "$MNT/mlcache" detach vg-data || break
		assert_running
		assert_lvm_is_undisturbed "$step"
		"$MLCACHE" reattach vg-data
	done
	assert_ge "$step" 5 "steps of detach"
	assert_eq "$(dmsetup table vg-data)" "$table"
	stop_writer
}

test_the_host_does_not_see_a_guest_group() {
	local scan=(--config 'devices { scan_lvs = 1 }') hidden

	set_up_lvm
	lvm vgcreate -q vg /dev/sda
	lvm lvcreate -qy -n data -L 32M vg
	lvm vgcreate -q "${scan[@]}" guest /dev/vg/data
	lvm lvcreate -q "${scan[@]}" -an -Zn -n root -L 8M guest

	"$MLCACHE" attach /dev/vg/data --in-place --size 8M
	hidden=$(echo /sys/block/dm-*/holders/*)
	hidden=${hidden#/sys/block/} hidden=/dev/${hidden%%/*}
	assert_matches "$(lvm vgs --noheadings -o name 2>&1)" "^ *vg$" "the groups"
	assert_matches "$(lvm pvs "${scan[@]}" --noheadings -o name -S vg_name=guest 2>&1)" \
		"^ */dev/vg/data$" "with scan_lvs, the guest's physical volumes"
	assert_eq "$(blkid -c /dev/null "$hidden" || true)" "" "what blkid finds on $hidden"
	lvm vgchange -q -ay
	assert_state ok
	"$MLCACHE" detach vg-data
	no_hidden_device || fail "the hidden device stayed"

	OUTPUT=$("$MLCACHE" attach /dev/vg/data --size 8M 2>&1)
	assert_contains "$OUTPUT" "will find the volume group inside /dev/vg/data"
}

test_read_ahead_is_kept() {
	set_up_lvm
	lvm vgcreate -q vg /dev/sda
	lvm lvcreate -qy -n data -L 32M -r 4M vg
	"$MLCACHE" attach /dev/vg/data --in-place --size 8M
	assert_eq "$(blockdev --getra /dev/vg/data)" 8192 "after attach, the read-ahead"
	lvm lvextend -qL 48M vg/data
	"$MLCACHE" reattach vg-data
	assert_eq "$(blockdev --getra /dev/vg/data)" 8192 "after reattach, the read-ahead"
	"$MLCACHE" detach vg-data
	assert_eq "$(blockdev --getra /dev/vg/data)" 8192 "after detach, the read-ahead"
}

test_what_lvs_shows_is_foretold() {
	local shown

	make_volume
	OUTPUT=$("$MLCACHE" attach /dev/vg/data --in-place --size 8M 2>&1)
	shown=$(lvm lvs --noheadings -o attr vg/data 2>warning)
	assert_eq "${shown// /}" -wi-XX--X-
	assert_contains "$OUTPUT" -wi-XX--X- "what attach says"
	assert_contains "$(<"$TOP/docs/how-to/stacks.md")" -wi-XX--X- "the manual"
	assert_contains "$(<"$TOP/docs/how-to/stacks.md")" "$(busybox sed 's/^ *//' warning)" "the manual"
	assert_matches "$(lvm lvs --noheadings -o active,device_open vg/data)" "^ *active +open *$"
}

test_waits_for_lvm() {
	local lock attach

	make_volume
	exec {lock}>/run/lock/lvm/V_vg
	flock "$lock"
	"$MLCACHE" attach /dev/vg/data --in-place --size 8M {lock}>&- &
	attach=$!
	wait_until 20 busybox grep -q -- "-> FLOCK.* $attach " /proc/locks
	reload_dm vg-data "0 98304 linear /dev/sda 2048"
	exec {lock}>&-
	wait "$attach"
	measure vg-data
	assert_eq "$SECTORS" 98304
	assert_state ok
}

test_no_cache_inside_a_pvmove() {
	make_volume
	dmsetup create vg-pvmove0 --uuid "$(dmsetup info -c --noheadings -o uuid vg-data)x" \
		--table "$(dmsetup table vg-data)"
	reload_dm vg-data "0 65536 linear /dev/mapper/vg-pvmove0 0"
	assert_fails_with "lies on LVM's vg-pvmove0" "$MLCACHE" attach /dev/vg/data --in-place --size 8M
	assert_fails_with "is a part of LVM's vg-data" \
		"$MLCACHE" attach /dev/mapper/vg-pvmove0 --in-place --size 8M
}

# assert_recipe_caches_the_group ADVICE: which is what attach must give.
assert_recipe_caches_the_group() {
	echo hello >"$MNT/file"
	busybox umount "$MNT"
	run_recipe stacks.md "A physical volume" 2>said
	assert_contains "$(<said)" "$1"
	mount_fs ext4 /dev/vg/data
	assert_eq "$(<"$MNT/file")" hello
	assert_contains "$(dmsetup deps -o devname vg-data)" "(pv)"
	assert_eq "$("$MLCACHE" list -n -o state pv)" ok
}

test_physical_volume() {
	make_volume
	assert_recipe_caches_the_group 'global_filter = [ "r|^/dev/sda$|" ]'
}

use_devices_file() {
	echo 'devices { use_devicesfile = 1 }' >lvmlocal.conf
	lvm vgimportdevices -q vg
}

test_physical_volume_with_a_devices_file() {
	make_volume
	use_devices_file
	assert_recipe_caches_the_group "lvmdevices --deldev /dev/sda"

	# What udev runs when the origin changes. It takes any device with the right contents.
	busybox umount "$MNT"
	lvm vgchange -q -an vg
	lvm pvscan --cache -aay /dev/sda /dev/sdb
	assert_eq "$("$MLCACHE" list -n -o state pv)" ok
}

test_a_group_that_goes_around_the_cache_is_shown() {
	make_volume
	use_devices_file
	busybox umount "$MNT"
	lvm vgchange -q -an vg
	"$MLCACHE" attach /dev/sda --size 8M --name pv
	lvm vgchange -q -ay vg
	assert_eq "$("$MLCACHE" list -n -o state pv)" bypassed
}

test_ordinary_attach_points_to_in_place() {
	make_volume
	busybox umount "$MNT"
	OUTPUT=$("$MLCACHE" attach /dev/vg/data --size 8M 2>&1)
	assert_matches "$OUTPUT" "snapshot .* --in-place"
}
