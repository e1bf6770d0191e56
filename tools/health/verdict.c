// SPDX-License-Identifier: GPL-2.0-only
#include "tools/health/verdict.h"

#include <stdio.h>

static const char *const verdict_names[] = {
	[VERDICT_OK] = "OK",
	[VERDICT_WARNING] = "WARNING",
	[VERDICT_CRITICAL] = "CRITICAL",
	[VERDICT_UNKNOWN] = "UNKNOWN",
};

static const struct meaning {
	const char *state;
	enum verdict verdict;
	const char *text;
} meanings[] = {
	{ "ok", VERDICT_OK, "nothing is wrong" },
	{ "squeezed", VERDICT_OK, "it has given memory back, and regrows by itself" },
	{ "suspended", VERDICT_WARNING, "all I/O waits for 'dmsetup resume'" },
	{ "out", VERDICT_WARNING, "the device works without its cache; try 'mlcache reattach'" },
	{ "uncached", VERDICT_WARNING, "the device works without its cache; try 'mlcache start'" },
	{ "failing", VERDICT_CRITICAL, "the origin failed its last request" },
	{ "stuck", VERDICT_CRITICAL, "dirty data cannot be written to the origin; do not reboot" },
	{ "bypassed", VERDICT_CRITICAL, "another device uses the origin, so reads may be stale" },
	{ "absent", VERDICT_CRITICAL, "there is no cache of that name" },
	{ NULL, VERDICT_UNKNOWN, "this version of mlcache does not know that state" },
};

static const struct meaning *meaning_of(const struct roster_entry *entry)
{
	const struct meaning *meaning = meanings;

	while (meaning->state && strcmp(meaning->state, entry->state.text))
		meaning++;
	return meaning;
}

/* Prints the lines that have this @verdict, and says whether there was one. */
static bool print_lines(const struct roster *roster, enum verdict verdict)
{
	const char *name = verdict_names[verdict];
	const struct roster_entry *entry;
	bool any = false;

	for (entry = roster->entries; entry < roster->entries + roster->count; entry++) {
		const struct meaning *meaning = meaning_of(entry);

		if (meaning->verdict != verdict)
			continue;
		printf("%s: %s is %s: %s\n", name, entry->cache.shown.text, entry->state.text,
		       meaning->text);
		any = true;
	}

	if (verdict == VERDICT_WARNING && roster->bad_lines)
		printf("%s: mlcachetab has %u bad line%s\n", name, roster->bad_lines,
		       roster->bad_lines == 1 ? "" : "s");
	else if (verdict == VERDICT_UNKNOWN && roster->tab_unreadable)
		printf("%s: mlcachetab cannot be read, so a cache may be absent\n", name);
	else
		return any;
	return true;
}

enum verdict verdict_print(const struct roster *roster, bool quiet)
{
	static const enum verdict worst_first[] = { VERDICT_CRITICAL, VERDICT_WARNING,
						    VERDICT_UNKNOWN };
	enum verdict worst = VERDICT_OK;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(worst_first); i++)
		if (print_lines(roster, worst_first[i]) && worst == VERDICT_OK)
			worst = worst_first[i];

	if (!quiet && !print_lines(roster, VERDICT_OK) && worst == VERDICT_OK)
		puts("OK: no cache is attached, and none is expected");
	return worst;
}
