// SPDX-License-Identifier: GPL-2.0-only
#include "tools/boot/tab.h"

#include <blkid.h>
#include <ctype.h>
#include <libmount.h>
#include <limits.h>
#include <stdio.h>

#include "tools/device/mapper.h"
#include "tools/error.h"
#include "tools/trace/text_file.h"

#define BLANKS " \t"

static bool *flag_named(struct tab_entry *entry, const char *word)
{
	if (!strcmp(word, "noauto"))
		return &entry->noauto;
	if (!strcmp(word, "nofail"))
		return &entry->nofail;
	if (!strcmp(word, "in-place"))
		return &entry->in_place;
	if (!strcmp(word, "initramfs"))
		return &entry->initramfs;
	return strcmp(word, "_netdev") ? NULL : &entry->netdev;
}

static int parse_options(struct tab_entry *entry, char *options)
{
	bool in_list = false;
	char *word;
	size_t i;

	while ((word = strsep(&options, ","))) {
		char *value = strchr(word, '=');

		if (flag_named(entry, word)) {
			*flag_named(entry, word) = true;
		} else if (value && entry->nr_params < ARRAY_SIZE(entry->params)) {
			*value++ = '\0';
			entry->params[entry->nr_params++] = (struct param){ word, value };
			in_list = param_is(&entry->params[entry->nr_params - 1], "*_extensions");
			continue;
		} else if (value) {
			return refuse("more than %d options", TAB_MAX_PARAMS);
		} else if (in_list && *word) {
			/* A list of extensions has commas of its own. */
			word[-1] = ',';
			continue;
		} else if (*word && strcmp(word, "defaults") && strcmp(word, "-")) {
			return refuse(
				"option '%s' is not key=value, noauto, nofail, _netdev, in-place or initramfs",
				word);
		}
		in_list = false;
	}

	for (i = 0; i < entry->nr_params; i++) {
		char *words = param_words(&entry->params[i]);

		if (!words)
			return -1;
		free(words);
	}
	return 0;
}

/* As in fstab, \040 is a space. */
static void unescape(char *field)
{
	char *plain = must(mnt_unmangle(field));

	memcpy(field, plain, strlen(plain) + 1);
	free(plain);
}

static char *next_field(char **rest)
{
	char *field = strtok_r(*rest, BLANKS, rest);

	if (!field || *field != '#')
		return field;

	*rest += strlen(*rest);
	return NULL;
}

static int check_device(const char *device)
{
	const char *equals = strchr(device, '=');

	if (device[0] == '/')
		return 0;
	if (equals && !equals[1 + strspn(equals + 1, "\"'")])
		return refuse("'%s' has no value", device);
	if (!mnt_tag_is_valid(device))
		return refuse("'%s' is not a full path, UUID=, LABEL=, PARTUUID= or PARTLABEL=",
			      device);
	return 0;
}

static int parse_entry(struct tab_entry *entry, const struct tab *tab)
{
	char *rest = entry->text, *options, *extra;
	const struct tab_entry *other;

	entry->name = next_field(&rest);
	entry->device = next_field(&rest);
	entry->size = next_field(&rest);
	options = next_field(&rest);
	extra = next_field(&rest);
	if (!entry->size)
		return refuse("the %s is missing: expected <name> <device> <size> [<option>,...]",
			      entry->device ? "size" : "device");
	if (extra)
		return refuse("'%s' follows the options, which have commas and no spaces", extra);

	unescape(entry->device);
	if (check_device(entry->device))
		return -1;

	for (other = tab->entries; other; other = other->next)
		if (!strcmp(other->name, entry->name))
			return refuse("line %llu has the name '%s' already", other->line,
				      entry->name);

	entry->params[entry->nr_params++] = (struct param){ "cache_size", entry->size };
	return mapper_check_spelling(entry->name) ?: parse_options(entry, options);
}

static void read_entries(struct tab *tab, struct text_file *lines, const char *path)
{
	struct tab_entry **tail = &tab->entries;
	char line[TEXT_MAX_LINE + 1];
	unsigned int count = 0;

	while (!lines->error && text_file_next(lines, line)) {
		const char *start = line + strspn(line, BLANKS);
		struct tab_entry *entry;

		if (!*start || *start == '#')
			continue;
		if (++count > TAB_MAX_ENTRIES) {
			lines->error = "more than 1024 caches; the rest is not read";
			break;
		}

		entry = xcalloc(1, sizeof(*entry) + strlen(start) + 1);
		entry->line = lines->number;
		memcpy(entry->text, start, strlen(start));
		error_set_place(path, entry->line);
		if (parse_entry(entry, tab)) {
			tab->bad_lines++;
			free(entry);
		} else {
			*tail = entry;
			tail = &entry->next;
		}
	}
}

void tab_read(struct tab *tab, const char *path)
{
	struct text_file *lines = xcalloc(1, sizeof(*lines));
	struct source source = {};

	*tab = (struct tab){};
	source_open(&source, path);
	if (source.error)
		die("%s: %s", path, source.error);

	text_file_open(lines, &source);
	read_entries(tab, lines, path);
	if (lines->error) {
		error_set_place(path, lines->number);
		complain("%s", lines->error);
		tab->bad_lines++;
	}
	error_set_place(NULL, 0);

	text_file_close(lines);
	source_close(&source);
	free(lines);
}

char *tab_device_path(const struct tab_entry *entry)
{
	const char *device = entry->device;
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

void tab_free(struct tab *tab)
{
	while (tab->entries) {
		struct tab_entry *entry = tab->entries;

		tab->entries = entry->next;
		free(entry);
	}
}
