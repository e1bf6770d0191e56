// SPDX-License-Identifier: GPL-2.0-only
#include "tools/boot/stand_ins.h"

#include <ctype.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/boot/units.h"
#include "tools/error.h"
#include "tools/new_file.h"

/* packaging/mlcache-installed.in deletes these files again. */
#define RULES "udev/rules.d/66-mlcache-stand-ins.rules"
#define UNIT_FOLDER "systemd/system"
#define SERVICE "mlcache-stand-in.service"

/*
 * While this file exists, the rules do nothing. A cache may still be live until the next boot, and
 * its name must not point at its origin before then.
 */
#define UNTIL_REBOOT "/run/mlcache-removed"

#define HEADING                                                                  \
	"# Written when mlcache was removed, so that the machine still boots.\n" \
	"# Delete this file once /etc/fstab no longer names a cache or its service.\n\n"

static FILE *create(struct new_file *file, char *path)
{
	char *slash;

	for (slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		mkdir(path, 0755);
		*slash = '/';
	}
	return new_file_open(file, path, 0644) ? NULL : file->stream;
}

/* udev matches with wildcards, and has no escape for these characters. To free. */
static char *pattern_of(const char *text)
{
	char *pattern = must(strdup(text)), *c;

	while ((c = strpbrk(pattern, "\\\"*[]|")))
		*c = '?';
	return pattern;
}

static void put_rules(FILE *rules, const struct tab_entry *entry)
{
	static const char *const keys[] = { "KERNEL", "SYMLINK" };
	char *path = tab_device_path(entry), *pattern = pattern_of(path);
	const char *name = entry->name;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(keys) && !strncmp(path, "/dev/", strlen("/dev/")); i++)
		fprintf(rules, "%s==\"%s\", SYMLINK+=\"mapper/%s\", ENV{MLCACHE_PART}=\"%s%s\"\n",
			keys[i], pattern + strlen("/dev/"), name, name,
			isdigit(name[strlen(name) - 1]) ? "p" : "");
	free(pattern);
	free(path);
}

static int write_rules(const char *folder, const struct tab *tab)
{
	char *path = xasprintf("%s/" RULES, folder);
	const struct tab_entry *entry;
	struct new_file file;
	FILE *rules = create(&file, path);
	int err = -1;

	if (rules) {
		fprintf(rules, HEADING
			"SUBSYSTEM!=\"block\", GOTO=\"end\"\n"
			"ACTION==\"remove\", GOTO=\"end\"\n"
			"TEST==\"" UNTIL_REBOOT "\", GOTO=\"end\"\n"
			"ENV{DEVTYPE}==\"partition\", IMPORT{parent}=\"MLCACHE_PART\"\n"
			"ENV{DEVTYPE}==\"partition\", ENV{MLCACHE_PART}==\"?*\", SYMLINK+=\"mapper/$env{MLCACHE_PART}$number\"\n");
		for (entry = tab->entries; entry; entry = entry->next)
			if (tab_can_be_uncached(entry))
				put_rules(rules, entry);
		for (entry = tab->uncached_entries; entry; entry = entry->next)
			if (!tab_find(tab->entries, entry->name))
				put_rules(rules, entry);
		fputs("LABEL=\"end\"\n", rules);
		err = new_file_commit(&file);
	}
	free(path);
	return err;
}

static int write_service(const char *folder)
{
	char *path = xasprintf("%s/" UNIT_FOLDER "/" SERVICE, folder);
	struct new_file file;
	int err = -1;

	if (create(&file, path)) {
		fputs(HEADING "[Unit]\nDescription=Stand-in for the RAM caches\n"
			      "DefaultDependencies=no\n\n"
			      "[Service]\nType=oneshot\nRemainAfterExit=yes\nExecStart=/bin/true\n",
		      file.stream);
		err = new_file_commit(&file);
	}
	free(path);
	return err;
}

static int add_names(const char *folder, const struct tab_entry *entry)
{
	int plain, err = 0;

	for (; entry; entry = entry->next) {
		for (plain = false; plain <= true; plain++) {
			char *service = units_service_name(entry->name, plain);
			char *link = xasprintf("%s/" UNIT_FOLDER "/%s", folder, service);

			if (symlink(SERVICE, link) && errno != EEXIST)
				err = refuse("%s: %m", link);
			free(link);
			free(service);
		}
	}
	return err;
}

int stand_ins_write(const char *folder, const struct tab *tab)
{
	if (!tab->entries && !tab->uncached_entries)
		return 0;
	if (write_rules(folder, tab) || write_service(folder) || add_names(folder, tab->entries) ||
	    add_names(folder, tab->uncached_entries))
		return -1;

	mkdir(UNTIL_REBOOT, 0755);
	printf("From the next boot on, the names of the caches lead to their origins: see %s/%s\n",
	       folder, RULES);
	return 0;
}
