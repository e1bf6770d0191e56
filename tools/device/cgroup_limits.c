// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/cgroup_limits.h"

#include <stdio.h>

#include "engine/store/store.h"
#include "tools/error.h"
#include "tools/size.h"

struct cgroup_key cgroup_key(unsigned int index)
{
	struct cgroup_key key;

	snprintf(key.name, sizeof(key.name), "cgroup%u", index + 1);
	return key;
}

/* From the right, since the path may have colons of its own. */
struct cgroup_change cgroup_split(char *text)
{
	struct cgroup_change change = { .path = text };
	const size_t name = strlen(":min=");
	char *colon;

	while ((colon = strrchr(text, ':'))) {
		if (!change.min && !strncmp(colon, ":min=", name))
			change.min = colon + name;
		else if (!change.max && !strncmp(colon, ":max=", name))
			change.max = colon + name;
		else
			break;
		*colon = '\0';
	}
	return change;
}

/* Escapes @path, drops the mount point and surplus slashes, and starts it with one. To free. */
static char *path_word(const char *path)
{
	char *word = xcalloc(3 * strlen(path) + 2, 1), *end = word;
	const size_t mount = strlen(CGROUP_MOUNT);

	if (!strncmp(path, CGROUP_MOUNT, mount) && (!path[mount] || path[mount] == '/'))
		path += mount;

	for (*end++ = '/'; *path; path++)
		if (*path != '/' || end[-1] != '/')
			end += sprintf(end, mlc_is_plain_in_path(*path) ? "%c" : "%%%02X",
				       (u8)*path);
	if (end > word + 1 && end[-1] == '/')
		end[-1] = '\0';
	return word;
}

static int parse_bound(const char *name, const char *text, u32 none, u32 *lines)
{
	u64 bytes;
	int err;

	if (!text)
		return 0;
	if (!strcmp(text, "none")) {
		*lines = none;
		return 0;
	}

	err = parse_size(text, &bytes);
	if (err == -ERANGE || (!err && bytes / MLC_LINE_BYTES >= MLC_MAX_LINES))
		return refuse("%s '%s' is too large", name, text);
	if (err)
		return refuse("%s '%s' is not a size such as 0, 512M or 1.5G, nor none", name,
			      text);
	if (bytes && bytes < MLC_LINE_BYTES)
		return refuse("%s '%s' is less than one line of 4K; a bare number is bytes", name,
			      text);

	*lines = bytes / MLC_LINE_BYTES;
	return 0;
}

/* The module's own parser has the last word on each value. */
int cgroup_apply(struct mlc_cgroup_limit *limit, const struct cgroup_change *change)
{
	u32 min = limit->min_lines, max = limit->path[0] ? limit->max_lines : MLC_NO_MAX;
	const struct mlc_key key = { .name = "cgroup" };
	char *path, *word, max_field[32] = "";
	struct mlc_why why;
	int err;

	if (!change->path[0])
		return refuse("the path of the cgroup is empty");
	if (parse_bound("min", change->min, 0, &min) ||
	    parse_bound("max", change->max, MLC_NO_MAX, &max))
		return -1;

	if (max != MLC_NO_MAX)
		snprintf(max_field, sizeof(max_field), ":max=%lluK", 4ULL * max);
	path = path_word(change->path);
	word = xasprintf("%s:min=%lluK%s", path, 4ULL * min, max_field);
	err = mlc_cgroup_value.parse(&key, word, limit, &why);
	free(word);
	free(path);
	return err ? refuse("%s", why.text) : 0;
}

char *cgroup_word(const char *typed)
{
	char *text = must(strdup(typed)), word[MLC_VALUE_BYTES];
	struct cgroup_change change = cgroup_split(text);
	struct mlc_cgroup_limit limit = {};
	int err;

	if (!strcmp(typed, "none"))
		return text;

	if (!change.min && !change.max)
		err = refuse("cgroup '%s' has no limit: add :min=SIZE, :max=SIZE or both", typed);
	else if (!mlc_unescape_path(text))
		err = refuse("in cgroup '%s', %% must start an escape such as %%20", typed);
	else
		err = cgroup_apply(&limit, &change);
	free(text);
	if (err)
		return NULL;

	mlc_cgroup_value.print(NULL, &limit, word);
	return must(strdup(word));
}
