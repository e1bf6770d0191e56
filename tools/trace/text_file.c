// SPDX-License-Identifier: GPL-2.0-only
#include "tools/trace/text_file.h"

#define UTF8_MARK "\xef\xbb\xbf"
#define BLKTRACE_MAGIC "\x07\x74\x61\x65"

/* The most that a converter writes for one character. */
#define CHARACTER_BYTES 4

/* A trace starts with ASCII or a byte-order mark, so its first bytes give a wide encoding away. */
static const char *wide_encoding(const u8 *head)
{
	bool mark_le = head[0] == 0xff && head[1] == 0xfe;

	if ((mark_le || (head[0] && !head[1])) && !head[2] && !head[3])
		return "UTF-32LE";
	if (!head[0] && !head[1] && head[3])
		return "UTF-32BE";
	if (mark_le || (head[0] && !head[1] && !head[3]))
		return "UTF-16LE";
	if ((head[0] == 0xfe && head[1] == 0xff) || (!head[0] && head[1] && !head[2]))
		return "UTF-16BE";
	return NULL;
}

static size_t read_raw(struct text_file *file)
{
	size_t room = sizeof(file->raw) - file->raw_bytes;
	size_t got = room ? source_read(file->source, file->raw + file->raw_bytes, room) : 0;

	file->raw_bytes += got;
	return got;
}

/* Adds to the window from a wide encoding. False if there is no more. */
static bool convert_some(struct text_file *file)
{
	char *in = file->raw, *out = file->text + file->end;
	size_t room = TEXT_WINDOW - file->end;
	bool moved = read_raw(file);

	iconv(file->converter, &in, &file->raw_bytes, &out, &room);
	memmove(file->raw, in, file->raw_bytes);
	file->end = out - file->text;
	return moved || in != file->raw;
}

static bool read_some(struct text_file *file)
{
	size_t got = source_read(file->source, file->text + file->end, TEXT_WINDOW - file->end);

	file->end += got;
	return got;
}

static void fill(struct text_file *file)
{
	file->end -= file->next;
	memmove(file->text, file->text + file->next, file->end);
	file->next = 0;

	while (!file->drained && file->end + CHARACTER_BYTES <= TEXT_WINDOW)
		file->drained = !(file->converting ? convert_some(file) : read_some(file));
	file->text[file->end] = '\0';
}

void text_file_open(struct text_file *file, struct source *source)
{
	const char *encoding = NULL;

	file->source = source;
	while (file->raw_bytes < CHARACTER_BYTES && read_raw(file))
		;
	if (file->raw_bytes >= CHARACTER_BYTES)
		encoding = wide_encoding((u8 *)file->raw);

	if (encoding) {
		file->converter = iconv_open("UTF-8", encoding);
		file->converting = file->converter != (iconv_t)-1;
	}
	if (!file->converting) {
		memcpy(file->text, file->raw, file->raw_bytes);
		file->end = file->raw_bytes;
		file->raw_bytes = 0;
	}
	fill(file);
}

void text_file_close(struct text_file *file)
{
	if (file->converting)
		iconv_close(file->converter);
}

static bool fail(struct text_file *file, const char *error)
{
	file->number++;
	file->error = error;
	return false;
}

/* Why the text has ended, if it should not have. */
static const char *early_end(const struct text_file *file)
{
	if (file->source->error)
		return file->source->error;
	return file->raw_bytes ? "this is not valid UTF-16 or UTF-32" : NULL;
}

static const char *not_text(const char *start)
{
	if (!strncmp(start, BLKTRACE_MAGIC, strlen(BLKTRACE_MAGIC)))
		return "this is blktrace's binary output; pass it through blkparse first";
	return "this is not text: it holds a NUL byte";
}

bool text_file_next(struct text_file *file, char line[TEXT_MAX_LINE + 1])
{
	const char *start, *stop, *end;

	/* Enough for the longest line and its CR LF. */
	if (!file->drained && file->end - file->next < TEXT_MAX_LINE + 2) {
		if (file->previewing)
			return false;
		fill(file);
	}

	start = file->text + file->next;
	end = file->text + file->end;
	stop = start + strcspn(start, "\r\n");
	if (stop - start > TEXT_MAX_LINE)
		return fail(file, "the line is longer than any that a trace has");
	if (stop < end && !*stop)
		return fail(file, not_text(start));
	if (stop == end && early_end(file))
		return fail(file, early_end(file));
	if (start == end)
		return false;

	file->next = stop - file->text + (stop < end) + (stop[0] == '\r' && stop[1] == '\n');
	file->number++;

	/* A file that was made by joining others has a byte-order mark at the start of each. */
	if (*start == *UTF8_MARK && !strncmp(start, UTF8_MARK, strlen(UTF8_MARK)))
		start += strlen(UTF8_MARK);
	memcpy(line, start, stop - start);
	line[stop - start] = '\0';
	return true;
}

bool text_file_skip(struct text_file *file)
{
	size_t skipped;
	char c = '\0';

	for (skipped = 0; c != '\n' && (c != '\r' || file->text[file->next] == '\n'); skipped++) {
		/* Enough for a CR LF. */
		if (!file->drained && file->end - file->next < 2)
			fill(file);
		if (file->next == file->end)
			break;
		if (skipped == TEXT_MAX_SKIP)
			return false;
		c = file->text[file->next++];
	}
	if (file->drained && file->next == file->end && early_end(file))
		return false;

	file->error = NULL;
	return true;
}

void text_file_rewind(struct text_file *file)
{
	file->next = 0;
	file->number = 0;
	file->error = NULL;
	file->previewing = false;
}

void text_file_preview(struct text_file *file)
{
	text_file_rewind(file);
	file->previewing = true;
}
