// SPDX-License-Identifier: GPL-2.0-only
#include "tools/trace/warnings.h"

#include "tools/formats/oracle.h"
#include "tools/size.h"

#define warn(summary, format, ...) complain("%s: warning: " format, (summary)->name, ##__VA_ARGS__)

static void check_format(const struct parser *parser, const struct trace_summary *summary)
{
	const char *reason = NULL;
	char *list;

	if (parser->fit == FIT_VAGUE)
		reason = "the heading does not say what each column holds";
	else if (parser->fit == FIT_NO_HEADING && parser->survey.off_mark)
		reason = "no heading says what the columns hold";
	if (!reason || parser->options->format)
		return;

	list = columns_to_list(&parser->columns);
	warn(summary,
	     "%s, so the format is a guess. It was read as --columns %s. Correct that list, or confirm it with --format %s",
	     reason, list, summary->format);
	free(list);
}

static void check_ids(const struct parser *parser, const struct trace_summary *summary)
{
	if (parser->hashed_ids)
		warn(summary,
		     "the ids are too large for addresses, so each was given a place of its own. No prefetch can find a stream: use --prefetch off");
	else if (!parser->options->block_bytes)
		warn(summary,
		     "the format does not say what an id counts, and the first ids suggest --block-size %u. Give that or the right size",
		     parser->offset_unit);
}

static void check_units(const struct parser *parser, const struct trace_summary *summary)
{
	const struct trace_options *options = parser->options;

	if (parser->block_size_is_idle)
		warn(summary,
		     "--block-size has no effect, as this trace counts in %s. --columns can give other units",
		     parser->format->own_units && parser->offset_unit > 1 ?
			     "sectors of 512 bytes on every disk" :
			     "bytes or names its units");

	if (parser_lengths_seem_blocks(parser))
		warn(summary,
		     "most lengths were taken for bytes, but are no whole sectors. If they count sectors, say length:sectors in --columns");
	if (parser_offsets_seem_blocks(parser))
		warn(summary,
		     "most offsets were taken for bytes, but are no whole sectors. If they count sectors, say offset:sectors in --columns");
	if (parser_blocks_seem_bytes(parser) && !options->columns && !options->block_bytes)
		warn(summary,
		     "every request was taken for a multiple of %s. If the trace counts bytes, say --block-size 1, or give the units with --columns",
		     human_size((u64)parser->length_unit * SECTOR_BYTES).text);

	if (!parser->format->columns && columns_have_unusable_times(&parser->columns))
		warn(summary,
		     "the times are not used, as no name such as time_us gives their unit");
}

static void check_operations(const struct parser *parser, const struct trace_summary *summary)
{
	const struct column *operation = columns_find(&parser->columns, COLUMN_OPERATION);
	bool coded = operation && operation->flags & CELL_CODED;

	if (!summary->reads && coded)
		warn(summary,
		     "no request reads. If the operations were misread, name their column read, write or scsi in --columns");
	else if (!summary->reads && !parser->options->as_reads)
		warn(summary, "no request reads. --as-reads takes the writes for reads");

	if (parser_overlooks_operations(parser))
		warn(summary,
		     "every request was taken for a read, although a column holds R and W. Name it op in --columns");
	if (summary->skipped >= summary->reads + summary->writes && !parser->format->own_units)
		warn(summary,
		     "half or more of the requests were skipped, as they have no length or neither read nor write. If they were misread, name the columns with --columns");
}

static void check_events(const struct parser *parser, const struct trace_summary *summary)
{
	if (parser->lost)
		warn(summary, "%llu events were lost while it was recorded", parser->lost);
	if (stages_lack_requests(&parser->stages))
		warn(summary,
		     "requests count when they are %s, but many appear only at another stage and were ignored. To count that stage instead, remove the other events with grep",
		     stage_name(parser->stages.best));
}

void warn_of_doubts(const struct parser *parser, const struct trace_summary *summary)
{
	if (parser->format == &oracle_format)
		check_ids(parser, summary);
	check_format(parser, summary);
	check_units(parser, summary);
	check_operations(parser, summary);
	check_events(parser, summary);
}
