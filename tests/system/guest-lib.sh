# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Helpers for the stages, which run in the guest.

# is NAME COLUMN VALUE: as "mlcache list" has it.
is() {
	[[ $(mlcache list -nb -o "$2" "$1") == "$3" ]]
}

# assert_column NAME COLUMN VALUE
assert_column() {
	assert_eq "$(mlcache list -nb -o "$2" "$1")" "$3" "the $2 of $1"
}

# assert_mounted FOLDER NAME: the folder is on /dev/mapper/NAME.
assert_mounted() {
	assert_eq "$(findmnt -no SOURCE "$1")" "/dev/mapper/$2" "the device of $1"
}

# root_is NAME [STATE [CACHE]]
root_is() {
	assert_mounted / "$1"
	assert_column "${3:-$1}" state "${2:-ok}"
}

assert_no_unit_failed() {
	assert_eq "$(systemctl list-units --failed --no-legend)" "" "the failed units"
}

# then_get_grub STAGE DISK: for a boot without systemd, whose part this takes first.
then_get_grub() {
	mount -o remount,rw /
	mlcache start
	"$1"
	update_boot_loader "$2"
}

# update_boot_loader DISK: as an upgrade of grub-pc does.
update_boot_loader() {
	grub-install --target=i386-pc --force --no-floppy "$1"
	update-grub
}
