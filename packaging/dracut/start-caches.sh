#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Sourced by dracut before the root is mounted. Whatever fails, the boot goes on.

# mlcache_override UNIT LINE...: in /etc, since /run would pass it on to the real system.
mlcache_override() {
	mkdir -p "/etc/systemd/system/$1.d"
	mlcache_file=/etc/systemd/system/$1.d/mlcache.conf
	shift
	printf '%s\n' "$@" >"$mlcache_file"
}

while read -r mlcache_name _; do
	mlcache start --cold --initramfs "$mlcache_name" 2>&1 | vwarn
done </etc/mlcachetab

# The origin is claimed now, so the root has to be checked and mounted through its cache.
mlcache_root=$(mlcache start --file /dev/null --root "${root#block:}" 2>/dev/null)
if [ -n "$mlcache_root" ]; then
	root=block:$mlcache_root
	if [ -n "$DRACUT_SYSTEMD" ]; then
		mlcache_override sysroot.mount '[Mount]' "What=$mlcache_root"
		mlcache_override systemd-fsck-root.service '[Service]' ExecStart= \
			"ExecStart=/usr/lib/systemd/systemd-fsck $mlcache_root"
		systemctl daemon-reload
	fi
fi
