// SPDX-License-Identifier: GPL-2.0-only
/*
 * A joined device is a striped line over the shards, and a linear line for each
 * chunk of the tail, so that it is the disk sector for sector. For failover,
 * each shard is reached through a *path*: a multipath device with one member,
 * which keeps I/O that has failed until it gets another.
 */
#include "tools/shard/join.h"

#include <stdio.h>
#include <sys/sysmacros.h>

#include "tools/device/mapper.h"
#include "tools/device/openers.h"
#include "tools/error.h"
#include "tools/size.h"

#define JOINED_KIND "MLCJOIN"
#define PATH_KIND "MLCPATH"

static u64 disk_sectors(const struct join *join)
{
	u64 sectors = 0;
	unsigned int i;

	for (i = 0; i < join->count; i++)
		sectors += join->shards[i].sectors;
	return sectors;
}

static int check_label(const struct join *join, unsigned int index, const struct disk *disk)
{
	struct shard label;

	if (!shard_of_import(disk->number, &label))
		return 0;
	if (label.index != index || label.count != join->count)
		return refuse("%s is share %u/%u, not %u/%u", disk->path.text, label.index,
			      label.count, index, join->count);
	if (label.chunk_sectors != join->chunk_sectors)
		return refuse("%s has a shard size of %s, not %s", disk->path.text,
			      human_size(label.chunk_sectors * SECTOR_BYTES).text,
			      human_size(join->chunk_sectors * SECTOR_BYTES).text);
	return 0;
}

static int check_length(const struct join *join, unsigned int index, const struct disk *disk)
{
	struct shard shard = { index, join->count, join->chunk_sectors };
	u64 expected = shard_sectors(&shard, disk_sectors(join));

	if (disk->sectors != expected)
		return refuse(
			"%s has %llu sectors, but share %u/%u would have %llu: check the order of the shares and the shard size",
			disk->path.text, disk->sectors, index, join->count, expected);
	return 0;
}

static int check_distinct(const struct join *join, unsigned int index)
{
	const struct disk *disk = &join->shards[index], *other;

	for (other = join->shards; other < disk; other++)
		if (other->number == disk->number)
			return refuse("%s and %s are the same device", other->path.text,
				      disk->path.text);
	return 0;
}

int join_check(struct join *join)
{
	struct shard label;
	unsigned int i;

	for (i = 0; i < join->count && !join->chunk_sectors; i++)
		if (shard_of_import(join->shards[i].number, &label))
			join->chunk_sectors = label.chunk_sectors;
	if (!join->chunk_sectors)
		join->chunk_sectors = DEFAULT_CHUNK_SECTORS;

	for (i = 0; i < join->count; i++)
		if (check_distinct(join, i) || check_label(join, i, &join->shards[i]))
			return -1;
	for (i = 0; i < join->count; i++)
		if (check_length(join, i, &join->shards[i]))
			return -1;
	if (join->shards[join->count - 1].sectors < join->chunk_sectors)
		return refuse("the shares are smaller than one stripe");
	return 0;
}

static struct mapper_table joined_table(const struct join *join)
{
	/* The last shard never has a whole chunk of the tail. */
	u64 last = join->shards[join->count - 1].sectors;
	u64 striped = last - last % join->chunk_sectors;
	const struct disk *shard, *end = join->shards + join->count;
	struct mapper_table table = {};
	char *arguments;
	size_t length;
	FILE *text = must(open_memstream(&arguments, &length));

	fprintf(text, "%u %llu", join->count, join->chunk_sectors);
	for (shard = join->shards; shard < end; shard++) {
		fprintf(text, " %u:%u 0", major(shard->number), minor(shard->number));
		table.read_only |= shard->read_only;
	}
	fclose(text);
	mapper_table_add(&table, striped * join->count, "striped", must(arguments));

	for (shard = join->shards; shard < end && shard->sectors > striped; shard++)
		mapper_table_add(&table, shard->sectors - striped, "linear",
				 xasprintf("%u:%u %llu", major(shard->number), minor(shard->number),
					   striped));
	return table;
}

/* Bio-based, since a request-based multipath cannot sit on every kind of device. */
static struct mapper_table path_table(const struct disk *shard)
{
	struct mapper_table table = { .read_only = shard->read_only, .is_private = true };

	mapper_table_add(
		&table, shard->sectors, "multipath",
		xasprintf("3 queue_if_no_path queue_mode bio 0 1 1 round-robin 0 1 1 %u:%u 1",
			  major(shard->number), minor(shard->number)));
	return table;
}

void join_print(const struct join *join)
{
	struct mapper_table table = joined_table(join);
	const struct mapper_line *line;
	u64 start = 0;

	for (line = table.lines; line < table.lines + table.count; line++) {
		printf("%llu %llu %s %s\n", start, line->sectors, line->type, line->arguments);
		start += line->sectors;
	}
	mapper_table_free(&table);
}

static struct sysfs_text name_of(const struct disk *disk)
{
	return sysfs_read(disk->folder.text, "dm/name");
}

static int remove_paths(const struct join *join)
{
	unsigned int i;
	int err = 0;

	for (i = 0; i < join->count; i++)
		if (mapper_is_kind(join->shards[i].number, PATH_KIND))
			err |= mapper_remove(name_of(&join->shards[i]).text);
	return err;
}

static int create_path(const char *joined, unsigned int index, const struct disk *shard,
		       struct disk *path)
{
	char *name = xasprintf("%s-share%u", joined, index);
	struct mapper_table table = path_table(shard);
	int err = mapper_create(name, PATH_KIND, &table);

	if (!err)
		disk_from_number(mapper_find(name), path);
	mapper_table_free(&table);
	free(name);
	return err;
}

static int create_joined(const char *name, const struct join *join)
{
	struct mapper_table table = joined_table(join);
	int err = mapper_create(name, JOINED_KIND, &table);

	mapper_table_free(&table);
	return err;
}

int join_create(const char *name, const struct join *join, bool failover)
{
	int err = mapper_check_name(name);
	struct join paths = *join;
	unsigned int i;

	for (i = 0; i < join->count && !err; i++)
		err = openers_check_unclaimed(&join->shards[i], NULL);
	if (err || !failover)
		return err ?: create_joined(name, join);

	paths.shards = xcalloc(join->count, sizeof(*paths.shards));
	for (i = 0; i < join->count && !err; i++)
		err = create_path(name, i, &join->shards[i], &paths.shards[i]);
	if (!err)
		err = create_joined(name, &paths);
	if (err)
		remove_paths(&paths);
	free(paths.shards);
	return err;
}

bool join_exists(const char *name)
{
	return mapper_is_kind(mapper_find(name), JOINED_KIND);
}

/* The lengths come from the table, since a device whose node is gone may have none. */
static bool parse_joined(const struct mapper_table *table, struct join *join)
{
	const char *words = table->lines[0].arguments;
	unsigned int i, major, minor;
	int used = 0;

	if (strcmp(table->lines[0].type, "striped") ||
	    sscanf(words, "%u %llu%n", &join->count, &join->chunk_sectors, &used) != 2)
		return false;

	join->shards = xcalloc(join->count, sizeof(*join->shards));
	for (i = 0; i < join->count; i++) {
		struct disk *shard = &join->shards[i];

		words += used;
		if (sscanf(words, " %u:%u 0%n", &major, &minor, &used) != 2)
			return false;
		disk_from_number(makedev(major, minor), shard);
		shard->read_only = table->read_only;
		shard->sectors = table->lines[0].sectors / join->count;
		if (i + 1 < table->count)
			shard->sectors += table->lines[i + 1].sectors;
	}
	return true;
}

/* Free ->shards, whatever this returns. */
static int read_joined(const char *name, struct join *join)
{
	struct mapper_table table;
	bool parsed;

	*join = (struct join){};
	if (!join_exists(name))
		return refuse("'mlcache join' has made no device called '%s'", name);
	if (mapper_get_table(name, &table))
		return -1;

	parsed = parse_joined(&table, join);
	mapper_table_free(&table);
	return parsed ? 0 : refuse("%s no longer has the table that 'mlcache join' gave it", name);
}

static bool path_leads_to(const struct disk *path, dev_t device)
{
	glob_t members = sysfs_glob(path->folder.text, "slaves/*");
	bool leads = members.gl_pathc && sysfs_device(members.gl_pathv[0]) == device;

	globfree(&members);
	return leads;
}

static int switch_shard(const char *name, struct join *join, unsigned int index, const char *device)
{
	struct disk *old = &join->shards[index], new;
	bool has_path = mapper_is_kind(old->number, PATH_KIND);
	struct sysfs_text path = name_of(old);
	struct mapper_table table;
	bool is_same;
	int err;

	if (has_path)
		name = path.text;
	if (!device)
		return mapper_hold(name);

	if (disk_find(device, &new) || check_label(join, index, &new) ||
	    check_length(join, index, &new))
		return -1;
	if (new.read_only && !old->read_only)
		return refuse("%s is read-only", new.path.text);
	is_same = has_path ? path_leads_to(old, new.number) : old->number == new.number;
	if (!is_same && openers_check_unclaimed(&new, NULL))
		return -1;

	*old = new;
	table = has_path ? path_table(&new) : joined_table(join);
	err = mapper_replace(name, &table);
	mapper_table_free(&table);
	return err;
}

int join_switch(const char *name, unsigned int index, const char *device)
{
	struct join join;
	int err = read_joined(name, &join);

	if (!err && index >= join.count)
		err = refuse("%s has only shares 0 to %u", name, join.count - 1);
	if (!err)
		err = switch_shard(name, &join, index, device);
	free(join.shards);
	return err;
}

int join_remove(const char *name)
{
	struct disk joined;
	struct join join;
	int err = read_joined(name, &join);

	if (!err) {
		disk_from_number(mapper_find(name), &joined);
		err = openers_check_closed(&joined) ?: mapper_remove(name) ?: remove_paths(&join);
	}
	free(join.shards);
	return err;
}
