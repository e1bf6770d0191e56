// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/cache_record.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/error.h"
#include "tools/new_file.h"

/* A record starts with one of these. Then each setting has a line, as the module reads it. */
static const char *const first_lines[] = {
	[RECORD_IN_PLACE] = "mlcache in place 1",
	[RECORD_ON_TOP] = "mlcache on top 1",
};

static struct sysfs_text path_of(const struct disk *disk)
{
	struct sysfs_text path;

	snprintf(path.text, sizeof(path.text), RECORD_FOLDER "/%llu",
		 sysfs_number(disk->folder.text, "diskseq"));
	return path;
}

static enum record_kind kind_of(const char *first_line)
{
	if (!strcmp(first_line, first_lines[RECORD_IN_PLACE]))
		return RECORD_IN_PLACE;
	return strcmp(first_line, first_lines[RECORD_ON_TOP]) ? RECORD_NONE : RECORD_ON_TOP;
}

/*
 * A damaged record is taken for that of a cache in place. So 'detach' removes the record and keeps
 * the device.
 */
enum record_kind cache_record_kind(const struct disk *disk)
{
	struct sysfs_text path = path_of(disk);

	if (access(path.text, F_OK))
		return RECORD_NONE;
	return kind_of(sysfs_read(RECORD_FOLDER, basename(path.text)).text) ?: RECORD_IN_PLACE;
}

static int read_params(FILE *file, struct params *params)
{
	char *line = NULL;
	size_t room = 0;
	int err = getline(&line, &room, file) < 0 ? -1 : 0;

	if (!err) {
		*strchrnul(line, '\n') = '\0';
		err = kind_of(line) ? 0 : -1;
	}
	while (!err && getline(&line, &room, file) > 0) {
		char *value = line, *key = strsep(&value, " ");

		err = value ? params_set(params, &(struct param){ key, strsep(&value, "\n") }) : -1;
	}
	free(line);
	return err;
}

int cache_record_read(const struct disk *disk, struct params *params)
{
	struct sysfs_text path = path_of(disk);
	FILE *file = fopen(path.text, "re");
	int err;

	*params = (struct params){};
	if (!file && errno == ENOENT)
		return refuse("%s has not been cached in place", disk->path.text);
	if (!file)
		return refuse("%s: %m", path.text);

	err = read_params(file, params);
	fclose(file);
	return err ? refuse("%s is damaged, or of another version", path.text) : 0;
}

int cache_record_write(const struct disk *disk, enum record_kind kind, const struct params *params)
{
	struct sysfs_text path = path_of(disk);
	struct new_file file;
	size_t i;

	if (mkdir(RECORD_FOLDER, 0755) && errno != EEXIST)
		return refuse(RECORD_FOLDER ": %m");
	if (new_file_open(&file, path.text, 0644))
		return -1;

	fprintf(file.stream, "%s\n", first_lines[kind]);
	for (i = 0; i < params->count; i++)
		fprintf(file.stream, "%s %s\n", params->items[i].key, params->items[i].value);
	return new_file_commit(&file);
}

void cache_record_remove(const struct disk *disk)
{
	unlink(path_of(disk).text);
}
