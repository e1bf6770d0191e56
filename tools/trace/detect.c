// SPDX-License-Identifier: GPL-2.0-only
#include "tools/trace/detect.h"

#include "tools/formats/formats.h"
#include "tools/text.h"

#define QUOTED_BYTES 60

/* A line that parses outweighs any number that only start well. */
#define WHOLE_LINE_SCORE TEXT_WINDOW

/* The last reads whatever has a heading, so it gives way to any that does as well. */
static const struct format *const formats[] = {
	&plain_format,	 &blkparse_format, &ftrace_format,  &biosnoop_format, &fio_format,
	&msr_format,	 &systor_format,   &tencent_format, &alibaba_format,  &spc_format,
	&disksim_format, &arc_format,	   &blocks_format,  &table_format,
};

const char *const *trace_format_names(void)
{
	static const char *names[ARRAY_SIZE(formats) + 1];
	size_t i;

	for (i = 0; i < ARRAY_SIZE(formats); i++)
		names[i] = formats[i]->name;
	return names;
}

static u64 score_preview(struct parser *parser, struct text_file *file)
{
	char line[TEXT_MAX_LINE + 1];
	struct row row;
	u64 score = 0;

	text_file_preview(file);
	while (text_file_next(file, line)) {
		if (!parser_parse(parser, line, &row))
			score += row.understood > 0;
		else if (row.kind != ROW_NOTHING || row.understood)
			score += WHOLE_LINE_SCORE;
	}
	text_file_rewind(file);

	/* A heading is a sign of a table even if no row follows. */
	if (!score && !parser->format->columns)
		return parser->columns.count && !parser->unclear;
	return parser->misfit ? 0 : score;
}

/* Finds a line of the preview that is no comment, and has one of @wanted if that is not NULL. */
static bool find_line(struct text_file *file, char *line, const char *wanted)
{
	text_file_preview(file);
	while (text_file_next(file, line)) {
		char first = line[strspn(line, " \t")];

		if (first && first != '#' && (!wanted || strpbrk(line, wanted)))
			return true;
	}
	return false;
}

/* NULL if there are only blank lines, which reading will report. */
static char *explain_unknown(struct text_file *file)
{
	char line[TEXT_MAX_LINE + 1], *quoted, *message;

	/* Binary data has no line worth quoting. */
	text_file_preview(file);
	while (text_file_next(file, line))
		;
	if (file->error)
		return xasprintf("%s", file->error);

	if (!find_line(file, line, "0123456789") && !find_line(file, line, NULL)) {
		text_file_rewind(file);
		return NULL;
	}

	quoted = text_printable(line, QUOTED_BYTES);
	message = xasprintf(
		"cannot tell the format of '%s'; name it with --format, or its columns with --columns",
		quoted);
	free(quoted);
	return message;
}

char *detect_format(struct parser *parser, struct text_file *file,
		    const struct trace_options *options)
{
	const char *name = options->columns ? table_format.name : options->format;
	const struct format *rival = NULL;
	u64 best = 0;
	size_t i;

	parser_init(parser, &plain_format, options);
	for (i = 0; i < ARRAY_SIZE(formats); i++) {
		struct parser trial;
		u64 score;

		if (name && strcmp(name, formats[i]->name))
			continue;

		parser_init(&trial, formats[i], options);
		score = score_preview(&trial, file);
		if (name || score > best) {
			parser_init(parser, formats[i], options);
			parser->stage = trial.stage;
			best = score;
			rival = NULL;
		} else if (score == best && formats[i] != &table_format) {
			rival = formats[i];
		}
	}

	if (!name && (!best || (rival && best < WHOLE_LINE_SCORE)))
		return explain_unknown(file);
	if (rival)
		return xasprintf("the format is ambiguous: say --format %s or --format %s",
				 parser->format->name, rival->name);
	return NULL;
}
