// SPDX-License-Identifier: GPL-2.0-only
#include "engine/keys/cgroup_value.h"

#define ESCAPE_LENGTH 3
#define LONGEST_SIZE sizeof(":min=2147483644K")

static_assert(MLC_LIMIT_PATH_LENGTH + 2 * LONGEST_SIZE <= MLC_VALUE_BYTES, "a limit is one value");

static int digit_value(char c)
{
	return isdigit(c) ? c - '0' : tolower(c) - 'a' + 10;
}

bool mlc_unescape_path(char *path)
{
	const char *from = path;

	for (; *from; path++) {
		if (*from != '%') {
			*path = *from++;
			continue;
		}
		if (!isxdigit((u8)from[1]) || !isxdigit((u8)from[2]))
			return false;
		*path = digit_value(from[1]) << 4 | digit_value(from[2]);
		if (!*path)
			return false;
		from += ESCAPE_LENGTH;
	}
	*path = '\0';
	return true;
}

static size_t escaped_length(const char *path)
{
	size_t length = 0;

	for (; *path; path++)
		length += mlc_is_plain_in_path(*path) ? 1 : ESCAPE_LENGTH;
	return length;
}

/* Paths are compared as text, so each cgroup must have only one spelling. */
static bool is_canonical(const char *path)
{
	if (!strcmp(path, "/"))
		return true;

	while (*path == '/') {
		size_t length = strcspn(++path, "/");

		if (length <= 2 && strspn(path, ".") == length)
			return false;
		path += length;
		if (!*path)
			return true;
	}
	return false;
}

static int parse_path(char *path, struct mlc_cgroup_limit *limit, struct mlc_why *why)
{
	if (!mlc_unescape_path(path))
		return mlc_refuse(why, "in a cgroup's path, %% must start an escape such as %%20");
	if (!is_canonical(path))
		return mlc_refuse(why, "a cgroup's path must be like /a.slice/b.service");
	if (escaped_length(path) > MLC_LIMIT_PATH_LENGTH)
		return mlc_refuse(why, "a cgroup's path is longer than %d characters",
				  MLC_LIMIT_PATH_LENGTH);

	memcpy(limit->path, path, strlen(path));
	return 0;
}

static int parse_bound(const struct mlc_key *key, const char *field, struct mlc_cgroup_limit *limit,
		       struct mlc_why *why)
{
	const size_t name = strlen("min=");

	if (!strncmp(field, "min=", name))
		return mlc_size_value.parse(key, field + name, &limit->min_lines, why);
	if (!strncmp(field, "max=", name))
		return mlc_size_value.parse(key, field + name, &limit->max_lines, why);
	return mlc_refuse(why, "'%.32s' in %s is neither min=<size> nor max=<size>", field,
			  key->name);
}

static int parse(const struct mlc_key *key, const char *word, void *value, struct mlc_why *why)
{
	struct mlc_cgroup_limit *limit = value;
	char copy[MLC_VALUE_BYTES], *rest = copy;

	memset(limit, 0, sizeof(*limit));
	if (!strcmp(word, "none"))
		return 0;
	if (snprintf(copy, sizeof(copy), "%s", word) >= (int)sizeof(copy))
		return mlc_refuse(why, "a cgroup's path is longer than %d characters",
				  MLC_LIMIT_PATH_LENGTH);
	if (parse_path(strsep(&rest, ":"), limit, why))
		return -EINVAL;
	if (!rest)
		return mlc_refuse(why,
				  "a cgroup's path must be followed by :min=<size> or :max=<size>");

	limit->max_lines = MLC_NO_MAX;
	while (rest)
		if (parse_bound(key, strsep(&rest, ":"), limit, why))
			return -EINVAL;
	if (limit->min_lines > limit->max_lines)
		return mlc_refuse(why, "a cgroup's min is more than its max");
	return 0;
}

static void print_bound(const char *name, u32 lines, char *word)
{
	size_t length = strlen(word);
	char size[MLC_VALUE_BYTES];

	mlc_size_value.print(NULL, &lines, size);
	snprintf(word + length, MLC_VALUE_BYTES - length, ":%s=%.11s", name, size);
}

static void print(const struct mlc_key *key, const void *value, char *word)
{
	const struct mlc_cgroup_limit *limit = value;
	const char *c = limit->path;
	char *end = word;

	if (!*c) {
		snprintf(word, MLC_VALUE_BYTES, "none");
		return;
	}

	for (; *c; c++)
		end += snprintf(end, ESCAPE_LENGTH + 1, mlc_is_plain_in_path(*c) ? "%c" : "%%%02X",
				(u8)*c);
	if (limit->min_lines || limit->max_lines == MLC_NO_MAX)
		print_bound("min", limit->min_lines, word);
	if (limit->max_lines != MLC_NO_MAX)
		print_bound("max", limit->max_lines, word);
}

const struct mlc_value_type mlc_cgroup_value = { sizeof(struct mlc_cgroup_limit), parse, print };
