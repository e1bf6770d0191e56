# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2153
#
# Helpers for the cases, which run on the host. A case fills the folder "root", makes disks of
# it, and boots them. Each boot runs a stage: a function of the case's file, in the guest.
#
# DKMS and the making of an initramfs would take an emulated guest most of an hour. So they run
# on the host, with that folder as their root. Neither loads a module.

# shellcheck source=scripts/common.sh
. "$TOP/scripts/common.sh"
# shellcheck source=tests/vm/boot/machine.sh
. "$TOP/tests/vm/boot/machine.sh"

ROOT_UUID=11111111-2222-4333-8444-555555555555
ROOT_PARTUUID=aaaaaaaa-bbbb-4ccc-8ddd-eeeeeeeeeeee
ROOT_START=$((2 << 20)) # on a disk of make_partitioned_disk
BOOT_TIMEOUT=$((600 * ${TIMEOUT_SCALE:-1}))
IDLE_DRIVERS=kvm_amd,kvm_intel,powernow_k8,ata_piix,ata_generic,floppy,i2c_piix4,psmouse,pcspkr
IDLE_UNITS=(getty.target {ldconfig,modprobe@,kmod-static-nodes}.service
	systemd-{binfmt,hwdb-update,journal-catalog-update,random-seed,sysctl,sysusers}.service
	systemd-{update-done,update-utmp,update-utmp-runlevel}.service
	{dev-{hugepages,mqueue},sys-kernel-{config,debug,tracing},sys-fs-fuse-connections}.mount)

# For a boot that can do without systemd, and so takes a third of the time.
NO_SYSTEMD=init=/root/tests/system/run-stage

in_root() {
	unshare --mount-proc --pid --fork --root root "$@"
}

describe_guest() {
	local kernel=$KERNEL architecture=amd64 cpus=1 numa="" icount="" accel="" progress=""
	local model=qemu64,+rdrand append=""

	emulator=(qemu-system-x86_64)
	add_cpu
	COMMAND_LINE="console=ttyS0 oops=panic panic=1 no_timer_check $append cryptomgr.notests"
	COMMAND_LINE+=" norandmaps printk.devkmsg=on modprobe.blacklist=$IDLE_DRIVERS"
}

# Debian's own kernel is 6.1. The newest takes its place, with a module that was built here.
choose_kernel() {
	local dir module

	if [[ $KERNEL == newest ]]; then
		dir=$(kernel_dir newest)
		module=$("$TOP/scripts/build-module" newest)
		RELEASE=$(<"$dir/release")
		rm -r root/boot/* root/usr/lib/modules/*
		cp -R "$dir/root/lib/modules/$RELEASE" root/usr/lib/modules
		install -D "$module" "root/usr/lib/modules/$RELEASE/updates/dkms/dm-mlcache.ko"
		cp "$dir/vmlinuz" "root/boot/vmlinuz-$RELEASE"
		cp "$dir/build/.config" "root/boot/config-$RELEASE"
		depmod -b root "$RELEASE"
	fi
	RELEASE=$(basename root/usr/lib/modules/*)
	INITRAMFS=/boot/initrd.img-$RELEASE
}

# An emulated guest on a busy host is slow to find its disks, and nobody is there to log in.
tune_systemd() {
	local units=root/etc/systemd/system unit

	printf '%s\n' DefaultDeviceTimeoutSec=300 DefaultTimeoutStartSec=900 >>"$units.conf"
	mkdir "$units/emergency.service.d"
	printf '%s\n' '[Service]' 'ExecStartPre=systemctl poweroff -ff' >"$units/emergency.service.d/end.conf"
	rm -rf "$units"/{timers,getty}.target.wants "$units"/*.wants/{e2scrub,multipathd,systemd-pstore}*
	for unit in "${IDLE_UNITS[@]}"; do
		ln -s /dev/null "$units/$unit"
	done
	find root/usr/lib/systemd/system-generators -name 'systemd-*' ! -name '*-fstab-*' \
		! -name '*-cryptsetup-*' -delete
	cp "$TOP/tests/system/stage.service" "$units"
	ln -s ../stage.service "$units/multi-user.target.wants"
}

# make_root deb|rpm [HOOK...]: the folder "root", with these of initramfs-tools' optional hooks.
make_root() {
	local installed hook

	LOGS=$BUILD/system/$KERNEL-${FUNCNAME[-2]#test_} BOOTS=0 DISKS=()
	installed=$("$TOP/tests/system/install-packages" "$1")
	rm -rf "$LOGS"
	mkdir -p root "$LOGS"
	tar -c -C "$installed" --exclude=./usr/{include,lib/gcc,src/linux-*,share/{doc,perl}} \
		--exclude=./var/{cache,lib}/apt --exclude={'*lto-dump*','lib*san.so*','initrd.img-*'} . | tar -x -C root
	cp -R "$TOP"/{docs,tests} root/root
	for hook in lvm2 mdadm multipath; do
		[[ " ${*:2} " == *" $hook "* ]] || find root/usr/share/initramfs-tools -name "$hook" -delete
	done

	describe_guest
	choose_kernel
	tune_systemd
	echo "UUID=$ROOT_UUID / ext4 commit=600,noinit_itable 0 1" >root/etc/fstab
	printf '%s\n' GRUB_TIMEOUT=0 GRUB_TERMINAL=console GRUB_DISABLE_RECOVERY=true \
		"GRUB_CMDLINE_LINUX='$COMMAND_LINE'" >root/etc/default/grub
	mkdir root/boot/grub
	rm root/etc/grub.d/{05,20,30}_*
}

# Before the disks are made.
make_grub_skip_systemd() {
	echo "GRUB_CMDLINE_LINUX_DEFAULT=$NO_SYSTEMD" >>root/etc/default/grub
}

make_initramfs() {
	in_root env FSTYPE=ext4 mkinitramfs -o "$INITRAMFS" "$RELEASE"
}

# make_file_system FILE [OFFSET]: of the folder "root".
make_file_system() {
	mkfs.ext4 -qF -b 4096 -L root -U "$ROOT_UUID" -E "nodiscard,offset=${2:-0}" -d root "$1" 700M
}

# make_partitioned_disk NAME: NAME.img, with one partition for GRUB and a second for the root.
make_partitioned_disk() {
	truncate -s 720M "$1.img"
	sfdisk -q "$1.img" <<-END
		label: gpt
		size=1M, type=21686148-6449-6E6F-744E-656564454649
		uuid=$ROOT_PARTUUID, name=system
	END
}

# add_disk NAME...: NAME.img becomes the guest's /dev/disk/by-id/virtio-NAME.
add_disk() {
	local name

	for name; do
		DISKS+=(-drive "file=$name.img,format=raw,if=none,id=$name,cache=unsafe"
			-device "virtio-blk-pci,drive=$name,serial=$name")
	done
}

# The usual disk: /dev/vda, with the root on /dev/vda2.
make_root_disk() {
	make_partitioned_disk root
	make_file_system root.img "$ROOT_START"
	add_disk root
}

# run_guest STAGE [QEMU OPTION...]: up to the guest's reboot. Sets $CONSOLE to its log.
run_guest() {
	local log=$LOGS/$((++BOOTS)) start=$SECONDS

	CONSOLE=$log.console
	timeout --foreground "$BOOT_TIMEOUT" "${emulator[@]}" -nodefaults -display none -nic none -m 1G \
		-no-reboot "${qemu_args[@]}" "${DISKS[@]}" -smbios "type=1,serial=$1" \
		-serial "file:$CONSOLE" -serial "file:$log.stage" "${@:2}" || true
	echo "boot $BOOTS, $1: $((SECONDS - start)) s"

	if ! grep -q '^stage passed' "$log.stage"; then
		tail -n 30 "$CONSOLE" "$log.stage"
		fail "boot $BOOTS did not pass '$1'; see $LOGS"
	fi
	! grep -aE -f "$TOP/tests/vm/kernel-faults.txt" "$CONSOLE" || fail "the kernel logged a fault"
}

# boot_directly STAGE ARGUMENTS [QEMU OPTION...]: with the kernel and the initramfs of "root".
boot_directly() {
	run_guest "$1" -kernel "root/boot/vmlinuz-$RELEASE" -initrd "root$INITRAMFS" \
		-append "$2 $COMMAND_LINE" "${@:3}"
}

# boot_through_grub STAGE: the BIOS starts the first disk. It and GRUB write to the console too.
boot_through_grub() {
	run_guest "$1" -machine graphics=off
}
