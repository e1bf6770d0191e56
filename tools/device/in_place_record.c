// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/in_place_record.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/error.h"
#include "tools/new_file.h"

/* Then a line for each parameter, as the module reads it. */
#define FIRST_LINE "mlcache in place 1\n"

static struct sysfs_text path_of(const struct disk *disk)
{
	struct sysfs_text path;

	snprintf(path.text, sizeof(path.text), IN_PLACE_FOLDER "/%llu",
		 sysfs_number(disk->folder.text, "diskseq"));
	return path;
}

bool in_place_record_exists(const struct disk *disk)
{
	return !access(path_of(disk).text, F_OK);
}

static int read_params(FILE *file, struct params *params)
{
	char *line = NULL;
	size_t room = 0;
	int err = getline(&line, &room, file) < 0 || strcmp(line, FIRST_LINE) ? -1 : 0;

	while (!err && getline(&line, &room, file) > 0) {
		char *value = line, *key = strsep(&value, " ");

		err = value ? params_set(params, &(struct param){ key, strsep(&value, "\n") }) : -1;
	}
	free(line);
	return err;
}

int in_place_record_read(const struct disk *disk, struct params *params)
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

int in_place_record_write(const struct disk *disk, const struct params *params)
{
	struct sysfs_text path = path_of(disk);
	struct new_file file;
	size_t i;

	if (mkdir(IN_PLACE_FOLDER, 0755) && errno != EEXIST)
		return refuse(IN_PLACE_FOLDER ": %m");
	if (new_file_open(&file, path.text, 0644))
		return -1;

	fputs(FIRST_LINE, file.stream);
	for (i = 0; i < params->count; i++)
		fprintf(file.stream, "%s %s\n", params->items[i].key, params->items[i].value);
	return new_file_commit(&file);
}

void in_place_record_remove(const struct disk *disk)
{
	unlink(path_of(disk).text);
}
