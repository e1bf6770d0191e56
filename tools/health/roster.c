// SPDX-License-Identifier: GPL-2.0-only
#include "tools/health/roster.h"

#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/boot/tab.h"
#include "tools/error.h"

static struct roster_entry *new_entry(struct roster *roster)
{
	roster->entries = xreallocarray(roster->entries, roster->count + 1,
					sizeof(*roster->entries));
	return &roster->entries[roster->count++];
}

void roster_add(struct roster *roster, const struct cache *cache)
{
	*new_entry(roster) = (struct roster_entry){ *cache, cache_state(cache) };
}

void roster_add_absent(struct roster *roster, const char *name)
{
	struct cache cache = { .shown = cache_printable(name), .is_out = true };

	snprintf(cache.name.text, sizeof(cache.name.text), "%s", name);
	*new_entry(roster) = (struct roster_entry){ cache, { "absent" } };
}

static bool has(const struct roster *roster, const char *name)
{
	size_t i;

	for (i = 0; i < roster->count; i++)
		if (!strcmp(roster->entries[i].cache.name.text, name))
			return true;
	return false;
}

/* Returns 0 or an errno. tab_read() would end the program instead. */
static int why_unreadable(const char *path)
{
	struct stat status;

	if (access(path, R_OK) || stat(path, &status))
		return errno;
	return S_ISDIR(status.st_mode) ? EISDIR : 0;
}

static void add_promised(struct roster *roster, const char *path)
{
	const struct tab_entry *entry;
	struct tab tab;

	tab_read(&tab, path);
	for (entry = tab.entries; entry; entry = entry->next)
		if (!entry->noauto && !has(roster, entry->name))
			roster_add_absent(roster, entry->name);
	roster->bad_lines = tab.bad_lines;
	tab_free(&tab);
}

void roster_add_all(struct roster *roster, const char *tab_path)
{
	const char *path = tab_path ?: TAB_PATH;
	int cause = why_unreadable(path);
	size_t i, count;
	struct cache *caches = cache_select_even_out(NULL, &count);

	for (i = 0; i < count; i++)
		roster_add(roster, &caches[i]);
	free(caches);

	if (!cause) {
		add_promised(roster, path);
	} else if (tab_path || cause != ENOENT) {
		complain("%s: %s", path, strerror(cause));
		roster->tab_unreadable = true;
	}
}

void roster_free(struct roster *roster)
{
	free(roster->entries);
}
