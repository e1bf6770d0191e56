// SPDX-License-Identifier: GPL-2.0-only
#include "tools/options.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#include "tools/error.h"
#include "tools/size.h"

#define MAX_NAME 48

/*
 * The edit distance: how many letters must be added, dropped, changed or swapped with a neighbour.
 * A dash counts as an underscore.
 */
static unsigned int distance(const char *a, const char *b)
{
	size_t i, j, rows = strnlen(a, MAX_NAME), columns = strnlen(b, MAX_NAME);
	u8 cost[MAX_NAME + 1][MAX_NAME + 1];

	for (i = 0; i <= rows; i++) {
		for (j = 0; j <= columns; j++) {
			bool same;

			cost[i][j] = i + j;
			if (!i || !j)
				continue;

			same = a[i - 1] == b[j - 1] ||
			       (strchr("-_", a[i - 1]) && strchr("-_", b[j - 1]));
			cost[i][j] = min(cost[i - 1][j - 1] + !same,
					 min(cost[i - 1][j], cost[i][j - 1]) + 1);
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				cost[i][j] = min_t(int, cost[i][j], cost[i - 2][j - 2] + 1);
		}
	}
	return cost[rows][columns];
}

const char *nearest_name(const char *word, const char *const *names)
{
	unsigned int least = min_t(size_t, strlen(word) / 3, 3) + 1;
	const char *nearest = NULL;

	for (; *names; names++) {
		if (distance(word, *names) < least) {
			least = distance(word, *names);
			nearest = *names;
		}
	}
	return nearest;
}

static __noreturn void die_unknown(char *typed, const struct option *longs)
{
	const char **names, *nearest;
	size_t count = 0;

	while (longs[count].name)
		count++;
	names = xcalloc(count + 1, sizeof(*names));
	while (count--)
		names[count] = longs[count].name;

	*strchrnul(typed, '=') = '\0';
	nearest = nearest_name(typed + strspn(typed, "-"), names);
	if (nearest)
		die_usage("unknown option '%s'; did you mean --%s?", typed, nearest);
	die_usage("unknown or ambiguous option '%s'", typed);
}

int next_option(int argc, char **argv, const char *shorts, const struct option *longs)
{
	char *quiet = xasprintf(":%s", shorts);
	int option = getopt_long(argc, argv, quiet, longs, NULL);

	free(quiet);
	if (option == ':')
		die_usage("%s needs a value", argv[optind - 1]);
	if (option != '?')
		return option;

	if (!optopt)
		die_unknown(argv[optind - 1], longs);
	if (!strncmp(argv[optind - 1], "--", 2) && strchr(argv[optind - 1], '='))
		die_usage("'%s' takes no value", argv[optind - 1]);
	die_usage("unknown option '-%c'", optopt);
}

int show_help(const char *help)
{
	fputs(help, stdout);
	return fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS;
}

bool only_flag(int argc, char **argv, const char *flag, const char *help)
{
	const struct option options[] = {
		{ "help", no_argument, NULL, 'h' },
		{ flag, no_argument, NULL, 'f' },
		{},
	};
	bool given = false;
	int option;

	while ((option = next_option(argc, argv, "h", options)) != -1) {
		if (option == 'h')
			exit(show_help(help));
		given = true;
	}
	return given;
}

u64 option_size(const char *option, const char *text)
{
	u64 bytes;
	int err = parse_size(text, &bytes);

	if (err == -ERANGE)
		die_usage("%s: '%s' is too large", option, text);
	if (err)
		die_usage("%s: '%s' is not a size such as 512M, 1.5G or 2GiB", option, text);
	return bytes;
}

u64 option_number(const char *option, const char *text, u64 least, u64 most)
{
	u64 number;
	char *end;

	errno = 0;
	number = strtoull(text, &end, 10);
	if (!isdigit((unsigned char)*text) || *end || errno || number < least || number > most)
		die_usage("%s: '%s' is not a number from %llu to %llu", option, text, least, most);
	return number;
}

unsigned int option_choice(const char *option, const char *text, const char *const *names)
{
	char all[256] = "";
	unsigned int i;

	for (i = 0; names[i]; i++) {
		size_t used = strlen(all);

		if (!strcasecmp(text, names[i]))
			return i;
		snprintf(all + used, sizeof(all) - used, "%s%s", i ? ", " : "", names[i]);
	}
	die_usage("%s: '%s' is not one of %s", option, text, all);
}

char *option_item(char **list)
{
	char *item = strsep(list, ",");
	char *end;

	if (!item)
		return NULL;

	item += strspn(item, " ");
	for (end = strchr(item, '\0'); end > item && end[-1] == ' '; end--)
		end[-1] = '\0';
	return item;
}
