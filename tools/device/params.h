/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The keys of the table line, as people type them. The module knows which keys
 * and values exist; this only turns them into words that it reads as meant.
 */
#ifndef MLC_TOOLS_DEVICE_PARAMS_H
#define MLC_TOOLS_DEVICE_PARAMS_H

#include "base/env.h"

/* A key may have dashes for its underscores. A size without a unit is bytes. */
struct setting {
	const char *key, *value;
};

/* "<key> <value>" for a table line or a message, to free. NULL after a complaint. */
char *setting_words(const struct setting *setting);

/* @pattern is a key, and may have wildcards. */
bool setting_is(const struct setting *setting, const char *pattern);

/* Reads the value of a size key, in whole lines. Returns 0, or -1 after a complaint. */
int setting_bytes(const struct setting *setting, u64 *bytes);

/*
 * Takes --key value, --key=value or key=value from argv[*@next] on, and moves
 * *@next past it. False if that argument is none of these.
 */
bool setting_from_arguments(char **argv, int *next, struct setting *setting);

#endif
