// SPDX-License-Identifier: GPL-2.0-only
#include "tools/trace/detect.h"

#include "tools/formats/formats.h"
#include "tools/formats/oracle.h"
#include "tools/text.h"

#define QUOTED_BYTES 60

/*
 * If two formats read a file equally well, the user must choose. Only the last few, which
 * accept the widest range of lines, give way to any that comes before them.
 */
#define FALLBACKS 2

static const struct format *const formats[] = {
	&plain_format,	      &blkparse_format, &ftrace_format, &biosnoop_format, &iosnoop_format,
	&fio_format,	      &msr_format,	&systor_format, &tencent_format,  &alibaba_format,
	&spc_format,	      &disksim_format,	&arc_format,	&blocks_format,	  &fiu_format,
	&cloudphysics_format, &table_format,
};

/* How well a format reads the start of a file. Trials are compared by these counts, in order. */
struct trial {
	struct parser parser;
	int whole; /* lines that it reads without an error */
	int doubts; /* signs that it misreads them */
	int partial; /* lines that fail after some good fields */
};

const char *const *trace_format_names(void)
{
	static const char *names[ARRAY_SIZE(formats) + 2];
	size_t i;

	for (i = 0; i < ARRAY_SIZE(formats); i++)
		names[i] = formats[i]->name;
	names[i] = oracle_format.name;
	return names;
}

static void read_preview(struct trial *trial, struct text_file *file)
{
	char line[TEXT_MAX_LINE + 1];
	struct row row;

	trial->whole = 0;
	trial->partial = 0;
	text_file_preview(file);
	while (text_file_next(file, line)) {
		if (parser_parse(&trial->parser, line, &row))
			trial->whole += row.kind != ROW_NOTHING || row.understood;
		else
			trial->partial += row.understood > 0;
	}
	text_file_rewind(file);
}

/* --block-size also applies to columns that name no unit, unless they clearly count bytes. */
static bool ignores_block_size(const struct parser *parser)
{
	const struct column *length = columns_find(&parser->columns, COLUMN_LENGTH);
	const struct survey *survey = &parser->survey;

	if (parser->options->columns || !length || length->flags || length->unit == 1)
		return false;
	return survey->odd_offsets + survey->odd_lengths <= survey->requests / 2;
}

static int count_doubts(const struct parser *parser)
{
	bool implausible = parser->problem || parser_offsets_seem_blocks(parser) ||
			   parser_lengths_seem_blocks(parser) ||
			   parser_overlooks_operations(parser);

	return 2 * implausible + (parser->fit == FIT_VAGUE) +
	       (parser->block_bytes != parser->options->block_bytes);
}

static bool is_ruled_out(const struct parser *parser)
{
	/*
	 * The heading does not confirm that the file counts in sectors, as the format does, and the
	 * rows look like bytes.
	 */
	if (parser->fit == FIT_VAGUE)
		return parser_blocks_seem_bytes(parser) && !parser->survey.odd_offsets;
	return parser->fit == FIT_NONE;
}

static void try_format(struct trial *trial, const struct format *format, struct text_file *file,
		       const struct trace_options *options)
{
	struct parser *parser = &trial->parser;

	parser_init(parser, format, options);
	read_preview(trial, file);
	if (ignores_block_size(parser)) {
		parser_init(parser, format, options);
		parser_drop_block_size(parser);
		read_preview(trial, file);
	}

	/* A heading is a sign of a table even if no row follows. */
	if (!format->columns && parser->columns.count && !parser->unclear)
		trial->partial = trial->partial ?: !trial->whole;
	if (is_ruled_out(parser)) {
		trial->whole = 0;
		trial->partial = 0;
	}
	trial->doubts = trial->whole ? count_doubts(parser) : 0;
}

/* Above zero if @a is the better. */
static int compare_trials(const struct trial *a, const struct trial *b)
{
	return a->whole - b->whole ?: b->doubts - a->doubts ?: a->partial - b->partial;
}

/* Readies @parser to read the whole file as @trial read its start. */
static void choose(struct parser *parser, const struct parser *trial)
{
	parser_init(parser, trial->format, trial->options);
	if (trial->block_bytes != parser->block_bytes)
		parser_drop_block_size(parser);
	parser->stages.best = trial->stages.best;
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
	struct trial trial, best = {};
	size_t i;

	parser_init(&best.parser, &plain_format, options);
	for (i = 0; i < ARRAY_SIZE(formats); i++) {
		if (name && strcmp(name, formats[i]->name))
			continue;

		try_format(&trial, formats[i], file, options);
		if (name || compare_trials(&trial, &best) > 0) {
			best = trial;
			rival = NULL;
		} else if (!compare_trials(&trial, &best) && i < ARRAY_SIZE(formats) - FALLBACKS) {
			rival = formats[i];
		}
	}
	choose(parser, &best.parser);

	if (!name && !best.whole && (!best.partial || rival))
		return explain_unknown(file);
	if (rival)
		return xasprintf("the format is ambiguous: say --format %s or --format %s",
				 parser->format->name, rival->name);
	return NULL;
}

bool detect_oracle(const struct source *source, const struct trace_options *options)
{
	if (options->format || options->columns)
		return options->format && !strcmp(options->format, oracle_format.name);
	return oracle_fits(source->head, source->head_bytes);
}
