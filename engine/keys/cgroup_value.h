/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A cgroup's limit as one word: "none", or <path>[:min=<size>][:max=<size>].
 *
 * A cgroup's name may hold any byte but a slash and a newline. So in a word, a
 * percent sign and two hexadecimal digits stand for one byte, as in a URL.
 */
#ifndef MLC_ENGINE_KEYS_CGROUP_VALUE_H
#define MLC_ENGINE_KEYS_CGROUP_VALUE_H

#include "engine/common/cgroup_limit.h"
#include "engine/keys/syntax.h"

extern const struct mlc_value_type mlc_cgroup_value; /* struct mlc_cgroup_limit */

/* Whether a byte of a path stands for itself in a word. */
static inline bool mlc_is_plain_in_path(char c)
{
	return isascii(c) && (isalnum(c) || (c && strchr("/._-+@", c)));
}

/* Replaces each escape in @path with its byte. False if one is incomplete, or stands for 0. */
bool mlc_unescape_path(char *path);

#endif
