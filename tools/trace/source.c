// SPDX-License-Identifier: GPL-2.0-only
#include "tools/trace/source.h"

#include <archive.h>
#include <archive_entry.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/error.h"

#define READ_BYTES (64 << 10)

static void init(struct source *source)
{
	struct archive *archive = must(archive_read_new());

	/*
	 * Enable the filters one by one, because some of libarchive's others run external programs.
	 */
	archive_read_support_filter_bzip2(archive);
	archive_read_support_filter_compress(archive);
	archive_read_support_filter_gzip(archive);
	archive_read_support_filter_lz4(archive);
	archive_read_support_filter_xz(archive);
	archive_read_support_filter_zstd(archive);

	archive_read_support_format_empty(archive);
	archive_read_support_format_raw(archive);
	archive_read_support_format_tar(archive);
	archive_read_support_format_zip(archive);

	*source = (struct source){ .archive = archive, .fd = -1 };
}

static void fail(struct source *source)
{
	source->error = archive_error_string(source->archive) ?: "the file is damaged or cut short";
}

/* macOS packs a second file, of attributes, with each real one. */
static bool is_content(struct archive_entry *entry)
{
	const char *path = archive_entry_pathname(entry) ?: "";

	return archive_entry_filetype(entry) == AE_IFREG && strncmp(basename(path), "._", 2);
}

static bool next_file(struct source *source)
{
	struct archive_entry *entry;
	int status;

	do {
		status = archive_read_next_header(source->archive, &entry);
		if (status == ARCHIVE_EOF)
			return false;
		if (status != ARCHIVE_OK && status != ARCHIVE_WARN) {
			fail(source);
			return false;
		}
	} while (!is_content(entry));
	return true;
}

static void start(struct source *source, int status)
{
	if (status == ARCHIVE_OK)
		source->in_file = next_file(source);
	else
		fail(source);
}

void source_open(struct source *source, const char *path)
{
	struct stat file;

	init(source);
	source->fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) : dup(STDIN_FILENO);
	if (source->fd < 0 || fstat(source->fd, &file)) {
		source->error = strerror(errno);
	} else if (S_ISDIR(file.st_mode)) {
		source->error = strerror(EISDIR);
	} else {
		source->stored_bytes = S_ISREG(file.st_mode) ? file.st_size : 0;
		start(source, archive_read_open_fd(source->archive, source->fd, READ_BYTES));
	}
}

void source_open_memory(struct source *source, const void *data, size_t bytes)
{
	init(source);
	source->stored_bytes = bytes;
	start(source, archive_read_open_memory(source->archive, data, bytes));
}

void source_close(struct source *source)
{
	archive_read_free(source->archive);
	free(source->head);
	if (source->fd >= 0)
		close(source->fd);
}

static size_t read_archive(struct source *source, void *buffer, size_t bytes)
{
	ssize_t got;

	if (!source->in_file)
		return 0;

	got = archive_read_data(source->archive, buffer, bytes);
	if (got > 0)
		return got;

	source->in_file = false;
	if (got < 0)
		fail(source);
	else if (next_file(source))
		source->error = "the archive holds more than one file; unpack the one to read";
	return 0;
}

void source_peek(struct source *source)
{
	source->head = xcalloc(1, SOURCE_HEAD_BYTES);
	while (source->in_file && source->head_bytes < SOURCE_HEAD_BYTES)
		source->head_bytes += read_archive(source, source->head + source->head_bytes,
						   SOURCE_HEAD_BYTES - source->head_bytes);
}

size_t source_read(struct source *source, void *buffer, size_t bytes)
{
	if (source->head_used == source->head_bytes)
		return read_archive(source, buffer, bytes);

	bytes = min(bytes, source->head_bytes - source->head_used);
	memcpy(buffer, source->head + source->head_used, bytes);
	source->head_used += bytes;
	return bytes;
}

u64 source_position(const struct source *source)
{
	return archive_filter_bytes(source->archive, -1);
}
