/* SPDX-License-Identifier: GPL-2.0-only */
/* The keys of the table line, as people type them, checked against the module's own table. */
#ifndef MLC_TOOLS_DEVICE_PARAMS_H
#define MLC_TOOLS_DEVICE_PARAMS_H

#include "tools/device/mapper.h"

#define PARAM_MAX_OTHERS 4

/* A key may have dashes for its underscores. A size without a unit is bytes. */
struct param {
	const char *key, *value;
};

/* Parameters that have been checked, as the module reads them. Each key is there once. */
struct params {
	struct param *items;
	size_t count;
};

/* Adds a copy of @param, or replaces the one of that key. Returns 0, or -1 after a complaint. */
int params_set(struct params *params, const struct param *param);
int params_set_size(struct params *params, const char *size);

/* Adds the size and the keys of a cache's @table. Returns 0, or -1 after a complaint. */
int params_from_table(struct params *params, const struct mapper_table *table);

/* NULL if @key is not there. */
const char *params_get(const struct params *params, const char *key);
void params_free(struct params *params);

/* "<key> <value>" for a table line or a message, to free. NULL after a complaint. */
char *param_words(const struct param *param);

/* @pattern is a key, and may have wildcards. */
bool param_is(const struct param *param, const char *pattern);

/* Reads the value of a size key, in whole lines. Returns 0, or -1 after a complaint. */
int param_bytes(const struct param *param, u64 *bytes);

/*
 * Takes --key value, --key=value or key=value from argv[*@next] on, and moves
 * *@next past it. False if that argument is none of these. Dies unless the key
 * is the module's or one of @others, which NULL ends.
 */
bool param_from_arguments(char **argv, int *next, const char *const *others, struct param *param);

/* Exits with a usage error if param_words() would complain. */
void param_check_argument(const struct param *param);

#endif
