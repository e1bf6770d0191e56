# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# Sourced by the host-side scripts: where things are, and how to complain.

TOP=$(cd "${BASH_SOURCE[0]%/*}/.." && pwd -P)
BUILD=$(realpath -m "${BUILD:-$TOP/build}")
CACHE=$(realpath -m "${XDG_CACHE_HOME:-$HOME/.cache}/dm-mlcache")
export TOP BUILD

# depmod, dmsetup and mkfs are not on an ordinary user's PATH.
PATH=$PATH:/usr/sbin:/sbin

# The oldest and the newest that are supported, and then every one that is tested.
MAIN_KERNELS=(6.1 newest)
ALL_KERNELS=(6.1 6.12 newest rt arm64 arm64-16k)

say() {
	printf '%s\n' "$*" >&2
}

die() {
	say "${0##*/}: $*"
	exit 1
}

# Prints the comment at the top of the running script.
usage() {
	sed -n '4,/^$/s/^# \?//p' "$0"
}

# lock FILE: wait for FILE's lock, and hold it until this (sub)shell ends.
lock() {
	local fd

	mkdir -p "${1%/*}"
	exec {fd}>>"$1"
	flock -w 20 "$fd" || { say "Waiting for another process to release $1" && flock "$fd"; }
}

# begin_wait TEXT [SECONDS]: say TEXT, and for how long, every so often until end_wait.
begin_wait() {
	exec {WAIT_FD}> >(
		trap - EXIT
		SECONDS=0
		until read -r -t "${2:-20}" || (($? < 128)); do
			say "$1 ($SECONDS s)"
		done
	)
}

end_wait() {
	[[ ${WAIT_FD-} ]] || return 0
	echo >&"$WAIT_FD"
	exec {WAIT_FD}>&-
	WAIT_FD=""
}

# setting FILE KEY: the value in the file's "# KEY: value" line.
setting() {
	sed -n "/^# $2: */ { s///p; q }" "$1"
}

# Machines that are set up from an image often have no package lists, or old ones.
apt_update() {
	as_root apt-get -qq update >&2
}

as_root() {
	if ((EUID == 0)); then
		"$@"
	else
		sudo "$@"
	fi
}

# Prints bookworm or trixie, and nothing on any other distribution.
debian_suite() {
	grep -qsx 'ID=debian' /etc/os-release || return 0
	sed -n 's/^VERSION_CODENAME=\(bookworm\|trixie\)$/\1/p' /etc/os-release
}

check_kernel_name() {
	[[ " ${ALL_KERNELS[*]} installed torture " == *" $1 "* ]] ||
		die "unknown kernel '$1'; there are ${ALL_KERNELS[*]}, installed and torture"
}

# kernel_dir NAME: print the kernel's folder, fetching or building it first.
kernel_dir() {
	check_kernel_name "$1"
	case $1 in
	installed | torture) "$TOP/scripts/$1-kernel" ;;
	*) "$TOP/scripts/fetch" "$1" ;;
	esac
}

# architecture_of KERNEL
architecture_of() {
	case $1 in
	arm64*) echo arm64 ;;
	*) echo amd64 ;;
	esac
}

# kbuild HEADERS ARGUMENT...: run a kernel's make, with its own toolchain if it came with one.
kbuild() {
	local headers=$1 toolchain=${1%/build}/toolchain path=$PATH

	shift
	[[ ! -d $toolchain ]] || path=$toolchain/usr/bin:$PATH
	# A module works without BTF, which takes a pahole as new as the kernel.
	if [[ $headers == "$CACHE"/* ]] || ! command -v pahole >/dev/null; then
		set -- CONFIG_DEBUG_INFO_BTF_MODULES= CONFIG_PAHOLE_VERSION=0 PAHOLE=false "$@"
	fi
	# The variables of a calling make (VERSION, CFLAGS) mean something else to Kbuild.
	env -u MAKEFLAGS PATH="$path" make -s -j"$(nproc)" -C "$headers" "$@" >&2
}

# make_targets TARGET...: make them, one caller at a time.
make_targets() (
	lock "$BUILD/.lock"
	env -u MAKEFLAGS make -s -j"$(nproc)" -C "$TOP" "$@" >&2
)

# make_for_guest KERNEL TARGET...: the same, for the CPU of that kernel. arm64 goes in $BUILD/arm64,
# and has only Debian 13's cross compiler.
make_for_guest() {
	local toolchain root

	if [[ $(architecture_of "$1") == amd64 ]]; then
		make_targets "${@:2}"
		return
	fi
	toolchain=$("$TOP/scripts/fetch" toolchain/trixie-arm64) || return
	root=$("$TOP/scripts/fetch" arm64-root) || return
	PATH=$toolchain/usr/bin:$PATH PKG_CONFIG_SYSROOT_DIR=$root BUILD=$BUILD/arm64 \
		PKG_CONFIG_LIBDIR=$root/usr/lib/aarch64-linux-gnu/pkgconfig:$root/usr/share/pkgconfig \
		make_targets CC="aarch64-linux-gnu-gcc --sysroot=$root" AR=aarch64-linux-gnu-ar \
		LEAST_GCC=14 "${@:2}"
}
