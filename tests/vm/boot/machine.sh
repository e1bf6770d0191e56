# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154  # shares its variables with tests/vm/guest
#
# Sourced by tests/vm/guest: turns its options into QEMU's command line.

qemu_args=()

# use_debian_13_qemu x86|arm PROGRAM
use_debian_13_qemu() {
	local dir

	dir=$("$TOP/scripts/fetch" "qemu-$1") || return
	emulator=("$dir/usr/bin/$2" -L "$dir/usr/share/qemu" -L "$dir/usr/share/seabios")
}

add_board() {
	if [[ $architecture == amd64 ]]; then
		emulator=(qemu-system-x86_64) model=qemu64,+rdrand control_port=ttyS1
		qemu_args+=(-serial "file:$log" -serial "pipe:$work/control")
		append="console=ttyS0 no_timer_check $append"
		return
	fi
	use_debian_13_qemu arm qemu-system-aarch64 || exit 125
	# This core has 16 KiB pages, and no pointer authentication, which is slow to emulate.
	model=neoverse-n1 control_port=ttyS0 accel=tcg
	qemu_args+=(-machine virt -serial "file:$log"
		-chardev "pipe,id=control,path=$work/control" -device "pci-serial,chardev=control")
	append="console=ttyAMA0 $append"
}

add_cpu() {
	if [[ $icount ]]; then
		qemu_args+=(-accel tcg -icount "shift=0,sleep=off" -smp 1 -cpu "$model")
		# The clock leaps while the guest waits for the host, which would look like a hang.
		append="sysctl.kernel.hung_task_timeout_secs=0 nosoftlockup $append"
		return
	fi
	[[ $accel ]] || accel=$("$TOP/tests/vm/boot/accelerator" "$kernel" ${progress:+--verbose})
	if [[ $accel == kvm ]]; then
		model=host
	elif [[ $architecture == amd64 && $(debian_suite) == bookworm ]]; then
		# QEMU 7.2 can keep a stale translation of code that another CPU is patching. A guest
		# patches its kernel whenever a static key changes, and then dies of an int3.
		use_debian_13_qemu x86 qemu-system-x86_64 || say "Going on with the machine's QEMU"
	fi
	qemu_args+=(-accel "$accel" -smp "$cpus,sockets=$((numa ? 2 : 1))" -cpu "$model")
	# QEMU 10 can fail an assertion if one CPU maps a PCI device while another runs. So init
	# starts the others once the drivers are loaded.
	append="maxcpus=1 $append"
	# To clear each page is slow under emulation, and hides a read of what was never written.
	append="init_on_alloc=0 mitigations=off sysctl.kernel.hung_task_timeout_secs=60 $append"
}

add_nodes() {
	local half node

	((cpus > 1 && !icount)) || die "--numa needs two CPUs or more"
	[[ $mem != *[0-9] ]] || mem+=M
	half=$(($(numfmt --from=iec "${mem^^}") / 2))
	for node in 0 1; do
		qemu_args+=(-object "memory-backend-ram,id=ram$node,size=$half" -numa
			"node,memdev=ram$node,cpus=$((node * cpus / 2))-$(((node + 1) * cpus / 2 - 1))")
	done
}

add_disks() {
	local disk file count=0

	for disk in "${disks[@]}"; do
		file=$disk
		if [[ $disk =~ ^[0-9]+[KMGT]$ ]]; then
			file=$work/disk$((count++))
			truncate -s "$disk" "$file"
		fi
		[[ -f $file ]] || die "--disk $disk is neither a size nor a regular file"
		# The host's page cache outlives QEMU, so flushing it would only cost time.
		qemu_args+=(-drive "file=${file//,/,,},format=raw,if=virtio,cache=unsafe,discard=on")
	done
}

# add_export TAG DIR [OPTIONS]
add_export() {
	qemu_args+=(-virtfs
		"local,mount_tag=$1,path=${2//,/,,},security_model=none,multidevs=remap${3:+,$3}")
}

# Sets $emulator, $qemu_args, $append and $control_port.
describe_machine() {
	[[ $HOSTTYPE == x86_64 ]] || die "guests need an x86-64 machine, and this is $HOSTTYPE"
	# Under KASAN and kmemleak, ACPI takes half a minute to route each PCI interrupt.
	[[ $kernel != torture ]] || append="acpi=noirq pty.legacy_count=0 $append"
	# QEMU translates a program anew for each address that it is loaded at. The copies pile
	# up, and can stall the guest for a minute when their page is used for something else.
	append="norandmaps $append"
	add_board
	add_cpu
	[[ ! $numa ]] || add_nodes
	add_disks
	add_export root / readonly=on
	add_export share "$share"
	add_export job "$work/job"
}
