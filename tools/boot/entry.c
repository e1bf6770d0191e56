// SPDX-License-Identifier: GPL-2.0-only
#include "tools/boot/entry.h"

#include "tools/boot/grub.h"
#include "tools/device/tab_link.h"
#include "tools/error.h"
#include "tools/manage/warm.h"

static int make_device(const struct tab_entry *entry, const struct ensure *how)
{
	struct attach_request request = {
		.name = entry->name,
		.device = entry->device,
		.params = entry->params,
		.nr_params = entry->nr_params,
		.in_place = entry->in_place,
	};
	int err = entry->is_bad ? ATTACH_REFUSED : ensure_attached(&request, how);

	if (err != ATTACH_REFUSED || how->dry_run)
		return err;
	if (cache_exists_even_out(entry->name))
		return 0;
	return tab_can_be_uncached(entry) ? cache_attach_uncached(entry->name, entry->device) : -1;
}

static int bring_up(const struct tab_entry *entry, const struct entry_options *options)
{
	bool was_cached = cache_exists(entry->name);
	struct cache cache;

	if (make_device(entry, &options->how))
		return -1;
	if (options->how.dry_run)
		return 0;
	if (cache_find_even_out(entry->name, &cache))
		return -1;

	tab_link_make(&cache, options->tab_path);
	if (grub_show_origin(&cache))
		return -1;

	if (cache.is_out) {
		complain("%s works, but uncached; 'mlcache start %s' tries again",
			 cache.disk.path.text, entry->name);
		return options->allow_uncached ? 0 : -1;
	}

	/* A failure to warm the cache is ignored, since the cache then merely starts empty. */
	if (!was_cached && !options->cold && warm_is_saved(entry->name))
		warm_load(entry->name, NULL);
	return 0;
}

int entry_start(const struct tab_entry *entry, const struct entry_options *options)
{
	int err;

	error_set_place(options->tab_path, entry->line);
	err = bring_up(entry, options);
	if (err && entry->initramfs && !cache_exists_even_out(entry->name))
		complain("%s is not cached; if it is mounted, rebuild the initramfs and reboot",
			 entry->device);
	error_set_place(NULL, 0);
	return err;
}
