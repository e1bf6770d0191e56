# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# What the packages are built from.

SOURCES=(COPYING Makefile Kbuild VERSION README.md dm-mlcache.{c,h} base debian docs engine kernel
	packaging policies scripts tests tools)
