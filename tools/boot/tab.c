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
#define SYNTAX "<name> <device> <size> [<option>,...]"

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

const struct tab_entry *tab_find(const struct tab_entry *entries, const char *name)
{
	while (entries && strcmp(entries->name, name))
		entries = entries->next;
	return entries;
}

/* The first two fields. */
static int parse_identity(struct tab_entry *entry, char **rest, const struct tab *tab)
{
	const struct tab_entry *other;

	entry->name = next_field(rest);
	entry->device = next_field(rest);
	if (!entry->device)
		return refuse("the device is missing: expected " SYNTAX);

	unescape(entry->device);
	if (check_device(entry->device))
		return -1;

	other = tab_find(tab->entries, entry->name);
	if (other)
		return refuse("line %llu has the name '%s' already", other->line, entry->name);
	return mapper_check_spelling(entry->name);
}

static int parse_settings(struct tab_entry *entry, char *rest)
{
	char *options, *extra;

	entry->size = next_field(&rest);
	options = next_field(&rest);
	extra = next_field(&rest);
	if (!entry->size)
		return refuse("the size is missing: expected " SYNTAX);
	if (extra)
		return refuse("'%s' follows the options, which have commas and no spaces", extra);

	entry->params[entry->nr_params++] = (struct param){ "cache_size", entry->size };
	return parse_options(entry, options);
}

static void append(struct tab_entry **list, struct tab_entry *entry)
{
	while (*list)
		list = &(*list)->next;
	*list = entry;
}

/*
 * Turns a line with bad @settings into an entry for a device without a cache. Returns whether that
 * is possible, as tab_can_be_uncached() would, judging by the words alone.
 */
static bool make_uncached(struct tab_entry *entry, const char *settings)
{
	char *words = must(strndup(settings, strcspn(settings, "#")));
	bool possible = !strstr(words, "shard") && !strstr(words, "in-place");

	entry->nr_params = 0;
	entry->is_bad = true;
	entry->noauto = true;
	entry->netdev = strstr(words, "_netdev");
	entry->initramfs = strstr(words, "initramfs");
	free(words);
	return possible;
}

static void add_line(struct tab *tab, const char *line, u64 number)
{
	size_t bytes = strlen(line) + 1;
	struct tab_entry *entry = xcalloc(1, sizeof(*entry) + 2 * bytes);
	char *rest = memcpy(entry->text, line, bytes);
	bool has_identity;

	entry->line = number;
	entry->source = memcpy(entry->text + bytes, line, bytes);
	has_identity = !parse_identity(entry, &rest, tab);
	if (has_identity && !parse_settings(entry, rest)) {
		append(&tab->entries, entry);
		return;
	}

	tab->bad_lines++;
	if (has_identity && make_uncached(entry, line + (rest - entry->text)))
		append(&tab->uncached_entries, entry);
	else
		free(entry);
}

/* False if the rest of the file cannot be read. */
static bool skip_line(struct tab *tab, struct text_file *lines)
{
	const char *start = lines->text + lines->next, *error = lines->error;
	bool is_long = strcspn(start, "\r\n") > TEXT_MAX_LINE;
	bool is_comment = start[strspn(start, BLANKS)] == '#';
	bool skipped = text_file_skip(lines);

	if (skipped && is_comment)
		return true;

	tab->bad_lines++;
	if (is_long)
		complain("the line is longer than %d bytes", TEXT_MAX_LINE);
	else
		complain("%s", error);
	if (!skipped)
		complain("the rest is not read");
	return skipped;
}

static void read_entries(struct tab *tab, struct text_file *lines, const char *path)
{
	char line[TEXT_MAX_LINE + 1];
	unsigned int count = 0;

	while (text_file_next(lines, line) || lines->error) {
		const char *start = lines->error ? NULL : line + strspn(line, BLANKS);

		if (start && (!*start || *start == '#'))
			continue;

		error_set_place(path, lines->number);
		if (++count > TAB_MAX_ENTRIES) {
			complain("more than %d caches; the rest is not read", TAB_MAX_ENTRIES);
			tab->bad_lines++;
			return;
		}
		if (start)
			add_line(tab, start, lines->number);
		else if (!skip_line(tab, lines))
			return;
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
	error_set_place(NULL, 0);

	text_file_close(lines);
	source_close(&source);
	free(lines);
}

bool tab_can_be_uncached(const struct tab_entry *entry)
{
	size_t i;

	for (i = 0; i < entry->nr_params; i++)
		if (param_is(&entry->params[i], "shard") && strcmp(entry->params[i].value, "0/1"))
			return false;
	return !entry->in_place;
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

static void free_entries(struct tab_entry **list)
{
	while (*list) {
		struct tab_entry *entry = *list;

		*list = entry->next;
		free(entry);
	}
}

void tab_free(struct tab *tab)
{
	free_entries(&tab->entries);
	free_entries(&tab->uncached_entries);
}
