// SPDX-License-Identifier: GPL-2.0-only
/*
 * systemd orders a mount after blockdev@<its device>.target, and the service
 * comes before that. So the file system mounts after the cache is attached and
 * unmounts before it is detached, with nothing special in fstab.
 */
#include "tools/boot/units.h"

#include <blkid.h>
#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/error.h"

/* The longest suffix that a name gets, within systemd's limit of 255 characters. */
#define MAX_ESCAPED (255 - sizeof("blockdev@dev-mapper-.device.requires"))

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

/* The path that udev gives to a tag such as UUID=..., or @device itself. To free. */
static char *device_path(const char *device)
{
	char encoded[PATH_MAX], *tag, *value, *path, *c;

	if (device[0] == '/' || blkid_parse_tag_string(device, &tag, &value))
		return must(strdup(device));

	for (c = tag; *c; c++)
		*c = tolower(*c);
	if (blkid_encode_string(value, encoded, sizeof(encoded)))
		encoded[0] = '\0';
	path = xasprintf("/dev/disk/by-%s/%s", tag, encoded);
	free(tag);
	free(value);
	return path;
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

static void put_command(FILE *unit, const char *key, const char *const *words)
{
	char *self = must(realpath("/proc/self/exe", NULL));

	fprintf(unit, "%s=", key);
	put_word(unit, self, true);
	for (; *words; words++)
		put_word(unit, *words, false);
	fputc('\n', unit);
	free(self);
}

struct names {
	char *cache, *origin; /* escaped */
	char *service;
	const char *target;
};

static void put_service(FILE *unit, const char *tab_path, const struct tab_entry *entry,
			const char *origin_path, const struct names *names)
{
	fprintf(unit,
		"# Written by mlcache generate\n\n"
		"[Unit]\n"
		"Description=RAM cache %s\n"
		"Documentation=man:mlcachetab(5)\n"
		"DefaultDependencies=no\n"
		"IgnoreOnIsolate=yes\n"
		"After=systemd-udevd.service\n"
		"Wants=blockdev@dev-mapper-%s.target\n"
		"Before=blockdev@dev-mapper-%s.target umount.target\n"
		"Conflicts=umount.target\n",
		entry->name, names->cache, names->cache);

	/* Not BindsTo: a link by UUID passes from the origin to the cache once that exists. */
	if (!strncmp(origin_path, "/dev/", strlen("/dev/")))
		fprintf(unit, "Requires=%s.device\nAfter=%s.device blockdev@%s.target\n",
			names->origin, names->origin, names->origin);
	if (entry->netdev)
		fputs("Wants=network-online.target\n"
		      "After=network-online.target remote-fs-pre.target\n",
		      unit);
	if (!entry->nofail)
		fprintf(unit, "Before=%s\n", names->target);

	/* No time limit may cut short the writing out of dirty data. */
	fputs("\n[Service]\nType=oneshot\nRemainAfterExit=yes\nTimeoutSec=infinity\n", unit);
	put_command(unit, "ExecStart",
		    (const char *[]){ "start", "--file", tab_path, entry->name, NULL });
	put_command(unit, "ExecStop", (const char *[]){ "detach", entry->name, NULL });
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

static int write_service(const char *folder, const char *tab_path, const struct tab_entry *entry,
			 const char *origin_path, const struct names *names)
{
	char *path = xasprintf("%s/%s", folder, names->service);
	FILE *unit = mkdir(folder, 0755) && errno != EEXIST ? NULL : fopen(path, "we");
	int err = 0;

	if (unit)
		put_service(unit, tab_path, entry, origin_path, names);
	if (!unit || fclose(unit))
		err = refuse("%s: %m", path);
	free(path);
	return err;
}

int units_write(const char *folder, const char *tab_path, const struct tab_entry *entry)
{
	char *origin_path = device_path(entry->device);
	char *full_tab_path = realpath(tab_path, NULL);
	struct names names = {
		.cache = escape(entry->name, false),
		.origin = escape(origin_path, true),
		.target = entry->netdev ? "remote-fs.target" : "local-fs.target",
	};
	int err;

	names.service = xasprintf("mlcache-%s.service", names.cache);
	error_set_place(tab_path, entry->line);
	if (strlen(names.cache) > MAX_ESCAPED || strlen(names.origin) > MAX_ESCAPED)
		err = refuse("the name or the device is too long for the name of a systemd unit");
	else
		err = write_service(folder, full_tab_path ?: tab_path, entry, origin_path, &names);

	/* A mount needs the service. The target only wants it, so a failure stops no other. */
	if (!err)
		err = pull_in(folder, xasprintf("dev-mapper-%s.device.requires", names.cache),
			      names.service);
	/* Order holds only among units that stop together, so the target stops with the service. */
	if (!err)
		err = pull_in(folder,
			      xasprintf("blockdev@dev-mapper-%s.target.requires", names.cache),
			      names.service);
	if (!err && !entry->noauto)
		err = pull_in(folder, xasprintf("%s.wants", names.target), names.service);
	error_set_place(NULL, 0);

	free(names.service);
	free(names.origin);
	free(names.cache);
	free(full_tab_path);
	free(origin_path);
	return err;
}
