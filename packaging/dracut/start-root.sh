#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2154 # dracut sets $root
#
# Sourced while dracut waits for the root. If root= names a cache, only we can make it appear.

case $root in
block:/dev/mapper/*) mlcache start --cold --initramfs "${root##*/}" >/dev/null 2>&1 ;;
esac
