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

static size_t read_raw(struct lines *lines)
{
	size_t room = sizeof(lines->raw) - lines->raw_bytes;
	size_t got = room ? source_read(lines->source, lines->raw + lines->raw_bytes, room) : 0;

	lines->raw_bytes += got;
	return got;
}

/* Adds to the window from a wide encoding. False if there is no more. */
static bool convert_some(struct lines *lines)
{
	char *in = lines->raw, *out = lines->text + lines->end;
	size_t room = LINES_WINDOW - lines->end;
	bool moved = read_raw(lines);

	iconv(lines->converter, &in, &lines->raw_bytes, &out, &room);
	memmove(lines->raw, in, lines->raw_bytes);
	lines->end = out - lines->text;
	return moved || in != lines->raw;
}

static bool read_some(struct lines *lines)
{
	size_t got = source_read(lines->source, lines->text + lines->end,
				 LINES_WINDOW - lines->end);

	lines->end += got;
	return got;
}

static void fill(struct lines *lines)
{
	lines->end -= lines->next;
	memmove(lines->text, lines->text + lines->next, lines->end);
	lines->next = 0;

	while (!lines->drained && lines->end + CHARACTER_BYTES <= LINES_WINDOW)
		lines->drained = !(lines->converting ? convert_some(lines) : read_some(lines));
	lines->text[lines->end] = '\0';
}

void lines_open(struct lines *lines, struct source *source)
{
	const char *encoding = NULL;

	lines->source = source;
	while (lines->raw_bytes < CHARACTER_BYTES && read_raw(lines))
		;
	if (lines->raw_bytes >= CHARACTER_BYTES)
		encoding = wide_encoding((u8 *)lines->raw);

	if (encoding) {
		lines->converter = iconv_open("UTF-8", encoding);
		lines->converting = lines->converter != (iconv_t)-1;
	}
	if (!lines->converting) {
		memcpy(lines->text, lines->raw, lines->raw_bytes);
		lines->end = lines->raw_bytes;
		lines->raw_bytes = 0;
	}
	fill(lines);
}

void lines_close(struct lines *lines)
{
	if (lines->converting)
		iconv_close(lines->converter);
}

static bool fail(struct lines *lines, const char *error)
{
	lines->number++;
	lines->error = error;
	return false;
}

/* Why the text has ended, if it should not have. */
static const char *early_end(const struct lines *lines)
{
	if (lines->source->error)
		return lines->source->error;
	return lines->raw_bytes ? "this is not valid UTF-16 or UTF-32" : NULL;
}

static const char *not_text(const char *start)
{
	if (!strncmp(start, BLKTRACE_MAGIC, strlen(BLKTRACE_MAGIC)))
		return "this is blktrace's binary output; pass it through blkparse first";
	return "this is not text: it holds a NUL byte";
}

bool lines_next(struct lines *lines, char line[LINES_MAX_LENGTH + 1])
{
	const char *start, *stop, *end;

	/* Enough for the longest line and its CR LF. */
	if (!lines->drained && lines->end - lines->next < LINES_MAX_LENGTH + 2) {
		if (lines->previewing)
			return false;
		fill(lines);
	}

	start = lines->text + lines->next;
	end = lines->text + lines->end;
	stop = start + strcspn(start, "\r\n");
	if (stop - start > LINES_MAX_LENGTH)
		return fail(lines, "the line is longer than any that a trace has");
	if (stop < end && !*stop)
		return fail(lines, not_text(start));
	if (stop == end && early_end(lines))
		return fail(lines, early_end(lines));
	if (start == end)
		return false;

	lines->next = stop - lines->text + (stop < end) + (stop[0] == '\r' && stop[1] == '\n');
	lines->number++;

	/* Files that were joined have a mark each. */
	if (*start == *UTF8_MARK && !strncmp(start, UTF8_MARK, strlen(UTF8_MARK)))
		start += strlen(UTF8_MARK);
	memcpy(line, start, stop - start);
	line[stop - start] = '\0';
	return true;
}

void lines_rewind(struct lines *lines)
{
	lines->next = 0;
	lines->number = 0;
	lines->error = NULL;
	lines->previewing = false;
}

void lines_preview(struct lines *lines)
{
	lines_rewind(lines);
	lines->previewing = true;
}
