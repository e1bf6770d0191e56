# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Helpers for the cases of mlcache upgrade.

# make_newer_module: newer.ko, which differs from $MLCACHE_KO in the checksum of its source.
make_newer_module() {
	sed 's/srcversion=[0-9A-F]\{5\}/srcversion=NEWER/' "$MLCACHE_KO" >newer.ko
}

assert_newer_is_loaded() {
	assert_matches "$(</sys/module/dm_mlcache/srcversion)" ^NEWER "the loaded module"
}

# install_module FILE: modinfo and modprobe find it by name, as the guest's /lib is read-only.
install_module() {
	local folder

	folder=$WORK/root/lib/modules/$(</proc/sys/kernel/osrelease)
	mkdir -p "$folder" bin
	cp "$1" "$folder/dm-mlcache.ko"
	depmod -b "$WORK/root" 2>/dev/null

	cp /run/bin/modprobe bin/guest-modprobe
	defer cp "$WORK/bin/guest-modprobe" /run/bin/modprobe
	cat >/run/bin/modprobe <<-END
		#!/run/bin/busybox sh
		case "\$*" in *mlcache) exec "$REAL_MODPROBE" -C /dev/null -d "$WORK/root" "\$@" ;; esac
		exec "$WORK/bin/guest-modprobe" "\$@"
	END
	printf '#!/bin/sh\nexec %s -b %s "$@"\n' "$(command -v modinfo)" "$WORK/root" >bin/modinfo
	chmod +x bin/modinfo
	PATH=$WORK/bin:$PATH
}

# keep_busy FILE: writes one version after another over 1 MiB of it, and checks each.
keep_busy() {
	(
		for ((seed = 1; ; seed++)); do
			pattern -d -b 16K write "$1" "$seed" 0 1M
			pattern -d check "$1" "$seed" 0 1M
			touch "busy-${1//\//-}"
			[[ ! -e stop ]] || break
		done
	) &
	BUSY+=("$!")
	wait_until 20 test -e "busy-${1//\//-}"
}

# Fails if any of them has met an error or a wrong byte.
stop_being_busy() {
	local pid

	touch stop
	for pid in "${BUSY[@]}"; do
		wait "$pid"
	done
}

# settings_of NAME: its table, but for the origin's number, which a hidden device may change.
settings_of() {
	local words

	read -ra words < <(dmsetup table "$1")
	echo "${words[*]:0:3} ${words[*]:4}"
}

# assert_reads_hit NAME FILE SEED BYTES: nine of ten do, in a first pass over the file.
assert_reads_hit() {
	local before after

	to_bytes "$4"
	counter "$1" read_misses before
	pattern -d -b 4K -n 1000 random "$2" "$3" 0 "$BYTES"
	counter "$1" read_misses after
	echo "$1: $((after - before)) misses in 1000 reads"
	assert_le $((after - before)) 100 "misses of $1 in 1000 reads"
}
