// SPDX-License-Identifier: GPL-2.0-only
/* mlcache reload */
#include "tools/boot/check.h"
#include "tools/boot/entry.h"
#include "tools/commands.h"
#include "tools/device/mapper.h"
#include "tools/device/tab_link.h"
#include "tools/error.h"
#include "tools/options.h"

static const char help[] =
	"Usage: mlcache reload [NAME...] [--dry-run] [--file FILE]\n"
	"\n"
	"Makes the named caches, or all, match " TAB_PATH ", and prints a line for each\n"
	"change. It attaches the caches of new lines, changes settings, and detaches the\n"
	"caches whose lines have gone. Caches made with 'mlcache attach' are left alone. If a\n"
	"change needs an unmount, the command says so, skips that change and exits with 1.\n"
	"\n"
	"  --dry-run    change nothing, and print what would change\n"
	"  --file FILE  read this instead\n"
	"\n"
	"Examples:\n"
	"  mlcache reload --dry-run\n"
	"  mlcache reload data\n";

/* @names is ended by NULL, and selects everything if it is empty. */
static bool is_selected(const char *name, char **names)
{
	bool all = !*names;

	while (*names && strcmp(*names, name))
		names++;
	return all || *names;
}

static int detach_unlisted(const struct cache *cache, const struct tab *tab,
			   const struct entry_options *options)
{
	const char *name = cache->name.text;

	if (tab->bad_lines)
		return refuse("%s has no good line, and is left alone while any line is bad", name);
	if (ensure_detached(name, false, &options->how))
		return refuse("%s is no longer in %s, but stays attached", name, options->tab_path);
	return 0;
}

static int detach_all_unlisted(const struct tab *tab, char **names,
			       const struct entry_options *options)
{
	size_t count;
	struct cache *caches = cache_select_even_out(NULL, &count);
	int err = 0;

	while (count--) {
		const struct cache *cache = &caches[count];

		if (is_selected(cache->name.text, names) &&
		    !tab_find(tab->entries, cache->name.text) &&
		    tab_link_leads_to(cache, options->tab_path))
			err |= detach_unlisted(cache, tab, options);
	}
	free(caches);
	return err;
}

static int check_names(const struct tab *tab, char **names, const char *path)
{
	struct cache cache;
	int err = 0;

	for (; *names; names++)
		if (!tab_find(tab->entries, *names) &&
		    (!cache_exists_even_out(*names) || cache_find_even_out(*names, &cache) ||
		     !tab_link_leads_to(&cache, path)))
			err = refuse("%s has no good line for '%s'", path, *names);
	return err;
}

static int reload(const struct tab *tab, char **names, const struct entry_options *options)
{
	const struct tab_entry *entry;
	int err = check_names(tab, names, options->tab_path);

	/* Detach first, since a new line may want the origin of a cache whose line has gone. */
	err |= detach_all_unlisted(tab, names, options);

	for (entry = tab->entries; entry; entry = entry->next)
		if (is_selected(entry->name, names) &&
		    (*names || !entry->noauto || cache_exists_even_out(entry->name)))
			err |= entry_start(entry, options);

	/* If caches were named, a bad line of some other cache is no failure. */
	return err || (tab->bad_lines && !*names) ? -1 : 0;
}

int cmd_reload(int argc, char **argv)
{
	static const struct option flags[] = {
		{ "dry-run", no_argument, NULL, 'n' },
		{ "file", required_argument, NULL, 'f' },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	struct entry_options options = { .tab_path = TAB_PATH, .how.may_replace = true };
	struct tab tab;
	int flag, err;

	while ((flag = next_option(argc, argv, "h", flags)) != -1) {
		if (flag == 'h')
			return show_help(help);
		if (flag == 'f')
			options.tab_path = optarg;
		options.how.dry_run |= flag == 'n';
	}
	if (mapper_check_privilege())
		return EXIT_FAILURE;

	tab_read(&tab, options.tab_path);
	check_tab(&tab, options.tab_path);
	err = reload(&tab, argv + optind, &options);
	tab_free(&tab);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}
