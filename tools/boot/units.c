// SPDX-License-Identifier: GPL-2.0-only
/*
 * systemd orders a mount after blockdev@<its device>.target, and the service
 * comes before that. So the file system mounts after the cache is attached and
 * unmounts before it is detached, with nothing special in fstab.
 */
#include "tools/boot/units.h"

#include <ctype.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/error.h"
#include "tools/manage/warm.h"

/* The longest suffix that a name gets, within systemd's limit of 255 characters. */
#define MAX_ESCAPED (255 - sizeof("blockdev@dev-mapper-.target.requires"))

#define MAPPER_UNIT "dev-mapper-"
#define MAIN_SERVICE "mlcache.service"
#define ESCAPED_DASH "\\x2d"

/* As systemd-escape does; with @is_path, as systemd-escape --path. To free. */
static char *escape(const char *text, bool is_path)
{
	char *escaped = xcalloc(strlen(text) + 1, strlen("\\x00")), *end = escaped;

	for (; *text; text++) {
		if (is_path && *text == '/') {
			if (end > escaped && text[1] && text[1] != '/')
				*end++ = '-';
		} else if (isascii(*text) && (isalnum(*text) || strchr(":_.", *text))) {
			*end++ = *text;
		} else {
			end += sprintf(end, "\\x%02x", (u8)*text);
		}
	}
	return escaped;
}

char *units_service_name(const char *cache, bool plain_dashes)
{
	char *escaped = escape(cache, false), *name = xasprintf("mlcache-%s.service", escaped);
	char *dash;

	while (plain_dashes && (dash = strstr(name, ESCAPED_DASH))) {
		const char *rest = dash + strlen(ESCAPED_DASH);

		*dash = '-';
		memmove(dash + 1, rest, strlen(rest) + 1);
	}
	free(escaped);
	return name;
}

/* One word of a command line, in which systemd would otherwise expand % and $. */
static void put_word(FILE *unit, const char *word, bool is_program)
{
	fputs(is_program ? "\"" : " \"", unit);
	for (; *word; word++) {
		if (*word == '%' || (*word == '$' && !is_program))
			fprintf(unit, "%c%c", *word, *word);
		else if (*word == '"' || *word == '\\' || iscntrl((u8)*word))
			fprintf(unit, "\\x%02x", (u8)*word);
		else
			fputc(*word, unit);
	}
	fputc('"', unit);
}

/* A @prefix of "-" lets the command fail. */
static void put_command(FILE *unit, const char *key, const char *prefix, const char *const *words)
{
	char *self = must(realpath("/proc/self/exe", NULL));

	fprintf(unit, "%s=%s", key, prefix);
	put_word(unit, self, true);
	for (; *words; words++)
		put_word(unit, *words, false);
	fputc('\n', unit);
	free(self);
}

struct names {
	char *cache, *origin; /* escaped */
	char *service, *warm_service;
	const char *target, *tab;
};

static void put_heading(FILE *unit, const char *what, const struct tab_entry *entry)
{
	fprintf(unit,
		"# Written by mlcache generate\n\n"
		"[Unit]\n"
		"Description=%s %s\n"
		"Documentation=man:mlcachetab(5)\n"
		"IgnoreOnIsolate=yes\n",
		what, entry->name);
}

static void put_origin(FILE *unit, const struct tab_entry *entry, const struct names *names)
{
	const char *origin = names->origin;

	if (strncmp(origin, "dev-", strlen("dev-")))
		return;

	/*
	 * Start each time that the volume is activated, and before it is mounted by either of its
	 * names. Also start before fsck, since writeback is refused while fsck has the volume open.
	 */
	if (entry->in_place) {
		fprintf(unit,
			"BindsTo=%s.device\nAfter=%s.device\n"
			"Wants=blockdev@%s.target\nBefore=blockdev@%s.target\n"
			"Before=systemd-fsck@%s.service systemd-fsck@" MAPPER_UNIT "%s.service\n",
			origin, origin, origin, origin, origin, names->cache);
		return;
	}

	/*
	 * Not BindsTo: the origin's link by UUID moves to the cache once that exists, and systemd
	 * could take that for the origin going away.
	 */
	fprintf(unit, "Requires=%s.device\nAfter=%s.device blockdev@%s.target\n", origin, origin,
		origin);
	if (!strncmp(origin, MAPPER_UNIT, strlen(MAPPER_UNIT)))
		fprintf(unit, "After=systemd-cryptsetup@%s.service\n",
			origin + strlen(MAPPER_UNIT));
}

static void put_service(FILE *unit, const struct tab_entry *entry, const struct names *names)
{
	const char *const reload[] = { "reload", "--file", names->tab, entry->name, NULL };

	put_heading(unit, "RAM cache", entry);
	fputs("DefaultDependencies=no\nAfter=systemd-udevd.service\n", unit);
	fprintf(unit, "Wants=%s\n", names->warm_service);

	/*
	 * A cache that the initramfs attached is never stopped. The module writes it out at
	 * shutdown.
	 */
	if (!entry->initramfs) {
		fprintf(unit,
			"Wants=blockdev@" MAPPER_UNIT "%s.target\n"
			"Before=blockdev@" MAPPER_UNIT "%s.target umount.target\n"
			"Conflicts=umount.target\n",
			names->cache, names->cache);
		put_origin(unit, entry, names);
	} else {
		/* The mount for GRUB needs to know whether the root is read-only. */
		fputs("After=systemd-remount-fs.service\n", unit);
	}
	if (entry->netdev)
		fputs("Wants=network-online.target\n"
		      "After=network-online.target remote-fs-pre.target\n",
		      unit);
	if (!entry->nofail)
		fprintf(unit, "Before=%s\n", names->target);

	/* No time limit may cut short the writing out of dirty data. */
	fputs("\n[Service]\nType=oneshot\nRemainAfterExit=yes\nTimeoutSec=infinity\n", unit);
	put_command(unit, "ExecStart", "",
		    (const char *[]){ "start", "--cold", "--allow-uncached", "--file", names->tab,
				      entry->name, NULL });
	put_command(unit, "ExecReload", "", reload);

	/* The initramfs may have an older copy of the line. */
	if (entry->initramfs)
		put_command(unit, "ExecStartPost", "-", reload);
	else
		put_command(unit, "ExecStop", "",
			    (const char *[]){ "stop", "--cold", "--file", names->tab, entry->name,
					      NULL });
}

/*
 * Warming is a service of its own. It must wait for /var, which may be on this very cache, and the
 * boot should not wait for it.
 */
static void put_warm_service(FILE *unit, const struct tab_entry *entry, const struct names *names)
{
	put_heading(unit, "Hot lines of", entry);
	fprintf(unit,
		"BindsTo=%s\nAfter=%s\nRequiresMountsFor=" WARM_FOLDER "\n"
		"\n[Service]\nType=exec\nRemainAfterExit=yes\n",
		names->service, names->service);
	put_command(unit, "ExecStart", "-", (const char *[]){ "warm", entry->name, NULL });
	put_command(unit, "ExecStop", "-", (const char *[]){ "save", entry->name, NULL });
}

/* Frees @links, the name of a folder such as local-fs.target.wants. */
static int pull_in(const char *folder, char *links, const char *service)
{
	char *directory = xasprintf("%s/%s", folder, links);
	char *link = xasprintf("%s/%s", directory, service), *to = xasprintf("../%s", service);
	int err = 0;

	if ((mkdir(directory, 0755) && errno != EEXIST) || (symlink(to, link) && errno != EEXIST))
		err = refuse("%s: %m", link);
	free(to);
	free(link);
	free(directory);
	free(links);
	return err;
}

static int write_unit(const char *folder, const char *name, const struct tab_entry *entry,
		      const struct names *names,
		      void (*put)(FILE *, const struct tab_entry *, const struct names *))
{
	char *path = xasprintf("%s/%s", folder, name);
	FILE *unit = mkdir(folder, 0755) && errno != EEXIST ? NULL : fopen(path, "we");
	int err = 0;

	if (unit)
		put(unit, entry, names);
	if (!unit || fclose(unit))
		err = refuse("%s: %m", path);
	free(path);
	return err;
}

/*
 * Makes every mount of the cache require its service. systemd orders units at shutdown only if they
 * stop together, so the blockdev target between the two must stop with the service as well.
 */
static int link_to_mounts(const char *folder, const struct names *names)
{
	const char *cache = names->cache, *service = names->service;

	if (pull_in(folder, xasprintf(MAPPER_UNIT "%s.device.requires", cache), service))
		return -1;
	return pull_in(folder, xasprintf("blockdev@" MAPPER_UNIT "%s.target.requires", cache),
		       service);
}

static int link_service(const char *folder, const struct tab_entry *entry,
			const struct names *names)
{
	if (!entry->in_place && !entry->initramfs && link_to_mounts(folder, names))
		return -1;
	if (entry->noauto)
		return 0;
	if (entry->in_place &&
	    pull_in(folder, xasprintf("%s.device.wants", names->origin), names->service))
		return -1;

	/* The target only wants the service, so that a cache that fails stops nothing else. */
	return pull_in(folder, xasprintf("%s.wants", names->target), names->service);
}

static int write_units(const char *folder, const struct tab_entry *entry, const struct names *names)
{
	if (write_unit(folder, names->service, entry, names, put_service) ||
	    write_unit(folder, names->warm_service, entry, names, put_warm_service))
		return -1;
	return link_service(folder, entry, names);
}

static int write_line(const char *folder, const char *tab_path, const struct tab_entry *entry)
{
	char *origin_path = tab_device_path(entry);
	char *full_tab_path = realpath(tab_path, NULL);
	struct names names = {
		.cache = escape(entry->name, false),
		.origin = escape(origin_path, true),
		.target = entry->netdev ? "remote-fs.target" : "local-fs.target",
		.tab = full_tab_path ?: tab_path,
	};
	int err;

	names.service = units_service_name(entry->name, false);
	names.warm_service = xasprintf("mlcache-warm-%s.service", names.cache);
	error_set_place(tab_path, entry->line);
	if (strlen(names.cache) > MAX_ESCAPED || strlen(names.origin) > MAX_ESCAPED)
		err = refuse("the name or the device is too long for the name of a systemd unit");
	else
		err = write_units(folder, entry, &names);
	error_set_place(NULL, 0);

	free(names.warm_service);
	free(names.service);
	free(names.origin);
	free(names.cache);
	free(full_tab_path);
	free(origin_path);
	return err;
}

/*
 * Links the name with plain dashes to the service. For a cache called "warm-x", that name may be
 * taken by the warming service of a cache "x", which is no error.
 */
static int add_alias(const char *folder, const char *tab_path, const struct tab_entry *entry)
{
	char *service = units_service_name(entry->name, false);
	char *alias = units_service_name(entry->name, true),
	     *link = xasprintf("%s/%s", folder, alias);
	int err = 0;

	if (strcmp(alias, service) && symlink(service, link) && errno != EEXIST)
		err = refuse("%s: %m", link);
	free(link);
	free(alias);
	free(service);
	return err;
}

static void put_main_service(FILE *unit, const struct tab_entry *entry, const struct names *names)
{
	fputs("# Written by mlcache generate\n\n"
	      "[Unit]\nDescription=Reloading of the RAM caches\nDocumentation=man:mlcachetab(5)\n"
	      "\n[Service]\nType=oneshot\nRemainAfterExit=yes\nTimeoutSec=infinity\n"
	      "ExecStart=/bin/true\n",
	      unit);
	put_command(unit, "ExecReload", "",
		    (const char *[]){ "reload", "--file", names->tab, NULL });
}

/* It exists for "systemctl reload mlcache". */
static int write_main_service(const char *folder, const char *tab_path)
{
	char *full_tab_path = realpath(tab_path, NULL);
	struct names names = { .tab = full_tab_path ?: tab_path };
	int err = write_unit(folder, MAIN_SERVICE, NULL, &names, put_main_service) ?:
			  pull_in(folder, xasprintf("multi-user.target.wants"), MAIN_SERVICE);

	free(full_tab_path);
	return err;
}

typedef int write_fn(const char *folder, const char *tab_path, const struct tab_entry *entry);

static int visit_lines(const char *folder, const char *tab_path, const struct tab *tab,
		       write_fn *write)
{
	const struct tab_entry *entry;
	int err = 0;

	for (entry = tab->entries; entry; entry = entry->next)
		err |= write(folder, tab_path, entry);
	for (entry = tab->uncached_entries; entry; entry = entry->next)
		if (!tab_find(tab->entries, entry->name))
			err |= write(folder, tab_path, entry);
	return err;
}

int units_write(const char *folder, const char *tab_path, const struct tab *tab)
{
	int err = write_main_service(folder, tab_path);

	err |= visit_lines(folder, tab_path, tab, write_line);
	return visit_lines(folder, tab_path, tab, add_alias) | err;
}
