// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/hot_set.h"

#include <endian.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/error.h"
#include "tools/new_file.h"

#define MAGIC 0x0a4d524157434c4dULL
#define VERSION 1
#define FIXED_WORDS 5

#define LENGTH_BITS 13
#define LEVEL_BITS 3
#define MAX_RUN_LINES (1U << LENGTH_BITS)

/* This makes a file of 512 MiB, which lists 256 GiB of lines even if no two are adjacent. */
#define MAX_RUNS (1U << 26)

#define FNV_BASIS 0xcbf29ce484222325ULL
#define FNV_PRIME 0x100000001b3ULL

struct words {
	FILE *stream;
	u64 hash;
};

static u64 hash_more(u64 hash, const void *bytes, size_t count)
{
	const u8 *byte = bytes;

	while (count--)
		hash = (hash ^ *byte++) * FNV_PRIME;
	return hash;
}

u64 hot_set_identity(const char *text)
{
	return hash_more(FNV_BASIS, text, strlen(text));
}

static void append(struct hot_set *set, struct hot_run run)
{
	if (set->count == set->room) {
		set->room = 2 * set->room + 1;
		set->runs = xreallocarray(set->runs, set->room, sizeof(*set->runs));
	}
	set->runs[set->count++] = run;
}

void hot_set_add(struct hot_set *set, u64 line, u32 level)
{
	append(set, (struct hot_run){ line, 1, min_t(u32, level, HOT_LEVELS - 1) });
}

static int by_address(const void *left, const void *right)
{
	const struct hot_run *a = left, *b = right;

	if (a->first != b->first)
		return a->first < b->first ? -1 : 1;
	return (int)a->level - (int)b->level;
}

void hot_set_settle(struct hot_set *set)
{
	struct hot_run *last = set->runs, *line;

	if (!set->count)
		return;

	qsort(set->runs, set->count, sizeof(*set->runs), by_address);
	for (line = last + 1; line < set->runs + set->count; line++) {
		u64 end = last->first + last->lines;

		if (line->first == end && line->level == last->level && last->lines < MAX_RUN_LINES)
			last->lines++;
		else if (line->first >= end)
			*++last = *line;
	}
	set->count = min_t(size_t, last + 1 - set->runs, MAX_RUNS);
}

u64 hot_set_limit(struct hot_set *set, u64 most)
{
	u64 quota[HOT_LEVELS] = {}, left = most;
	size_t i, kept = 0;

	for (i = 0; i < set->count; i++)
		quota[set->runs[i].level] += set->runs[i].lines;
	for (i = 0; i < HOT_LEVELS; i++) {
		quota[i] = min(quota[i], left);
		left -= quota[i];
	}

	for (i = 0; i < set->count; i++) {
		struct hot_run run = set->runs[i];

		run.lines = min_t(u64, run.lines, quota[run.level]);
		quota[run.level] -= run.lines;
		if (run.lines)
			set->runs[kept++] = run;
	}
	set->count = kept;
	return most - left;
}

static void put_word(struct words *words, u64 word)
{
	word = htole64(word);
	fwrite(&word, sizeof(word), 1, words->stream);
	words->hash = hash_more(words->hash, &word, sizeof(word));
}

int hot_set_write(const struct hot_set *set, const char *path)
{
	struct words words = { .hash = FNV_BASIS };
	struct new_file file;
	size_t i;

	/* Only the owner may read the file, since it shows which data is in use. */
	if (new_file_open(&file, path, 0600))
		return -1;

	words.stream = file.stream;
	put_word(&words, MAGIC);
	put_word(&words, VERSION);
	put_word(&words, set->identity);
	put_word(&words, set->count);
	for (i = 0; i < set->count; i++) {
		const struct hot_run *run = &set->runs[i];

		put_word(&words,
			 (run->first << LEVEL_BITS | run->level) << LENGTH_BITS | (run->lines - 1));
	}
	put_word(&words, words.hash);
	return new_file_commit(&file);
}

/* Returns 0 past the end of the file. The checksum then reveals that the file is too short. */
static u64 get_word(struct words *words)
{
	u64 word;

	if (fread(&word, sizeof(word), 1, words->stream) != 1)
		return 0;
	words->hash = hash_more(words->hash, &word, sizeof(word));
	return le64toh(word);
}

/* Returns what is wrong with the file, or NULL. *@end is the line after the last. */
static const char *parse(struct hot_set *set, struct words *words, u64 bytes, u64 *end)
{
	u64 count, hash;

	if (get_word(words) != MAGIC)
		return "was not written by 'mlcache save'";
	if (get_word(words) != VERSION)
		return "is of a version that this mlcache cannot read";
	if (bytes > (MAX_RUNS + FIXED_WORDS) * sizeof(u64))
		return "is larger than the limit of 512 MiB";

	set->identity = get_word(words);
	count = get_word(words);
	if (count > MAX_RUNS || bytes != (count + FIXED_WORDS) * sizeof(u64))
		return "is damaged: it has the wrong length";

	for (*end = 0; count; count--) {
		u64 word = get_word(words);
		struct hot_run run = {
			.first = word >> (LEVEL_BITS + LENGTH_BITS),
			.level = (word >> LENGTH_BITS) % HOT_LEVELS,
			.lines = word % MAX_RUN_LINES + 1,
		};

		if (run.first < *end)
			return "is damaged: its addresses are out of order";
		*end = run.first + run.lines;
		append(set, run);
	}
	hash = words->hash;
	return get_word(words) == hash ? NULL : "is damaged: its checksum is wrong";
}

int hot_set_read(struct hot_set *set, const char *path, u64 identity, u64 lines)
{
	/* O_NONBLOCK, so that opening a FIFO does not hang. */
	int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	struct words words = { .hash = FNV_BASIS };
	const char *fault = "is not a regular file";
	struct stat status;
	u64 end = 0;

	*set = (struct hot_set){};
	if (fd < 0)
		return refuse("%s: %m", path);

	words.stream = must(fdopen(fd, "r"));
	if (!fstat(fd, &status) && S_ISREG(status.st_mode))
		fault = parse(set, &words, status.st_size, &end);
	fclose(words.stream);

	if (!fault && set->identity != identity)
		fault = "was saved from another origin";
	if (!fault && end > lines)
		fault = "has addresses beyond the end of the device";
	return fault ? refuse("%s %s", path, fault) : 0;
}
