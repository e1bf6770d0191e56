// SPDX-License-Identifier: GPL-2.0-only
#include "tools/monitor/panel.h"

#include <math.h>

#include "base/line.h"
#include "tools/monitor/abbrev.h"
#include "tools/monitor/savings.h"

#define BAR_CELLS 20

/* Starts a row, which the caller ends. */
static void print_bar(FILE *out, const char *label, double part, u64 whole)
{
	char bar[BAR_CELLS + 1] = "";

	memset(bar, '#', whole ? lround(BAR_CELLS * fmin(fmax(part / whole, 0), 1)) : 0);
	fprintf(out, "  %-16s [%-*s] %6s  ", label, BAR_CELLS, bar,
		abbrev_percent(part, whole).text);
}

static const char *per(const struct sample *sample)
{
	return sample->seconds ? "/s" : "";
}

static struct abbrev counted(const struct sample *sample, u64 count)
{
	return abbrev_count(sample_rate(sample, count));
}

static struct abbrev moved(const struct sample *sample, u64 bytes)
{
	struct abbrev abbrev = abbrev_bytes(sample_rate(sample, bytes));

	strcat(abbrev.text, per(sample));
	return abbrev;
}

static void print_title(FILE *out, const struct cache *cache)
{
	struct sysfs_text pool = cache_text(cache, "pool"), shard = cache_text(cache, "shard");

	fprintf(out, "%s on %s: %s, %s, exclusive %s", cache->shown.text,
		cache_printable(cache->origin.text).text, cache_text(cache, "policy").text,
		cache_text(cache, "mode").text, cache_text(cache, "exclusive_active").text);
	if (strcmp(pool.text, "-"))
		fprintf(out, ", pool %s", pool.text);
	if (strcmp(shard.text, "0/1"))
		fprintf(out, ", shard %s", shard.text);
	if (strcmp(cache_state(cache).text, "ok"))
		fprintf(out, ", %s", cache_state(cache).text);
	fputc('\n', out);
}

static void print_ratios(FILE *out, const struct sample *sample)
{
	u64 lines = sample_lines_read(sample);
	const u64 *value = sample->value;

	print_bar(out, "Hits", value[READ_HITS], lines);
	fprintf(out, "of %s read; %s partial\n", moved(sample, lines * MLC_LINE_BYTES).text,
		abbrev_percent(value[READ_PARTIAL_HITS], lines).text);

	/* Prefetch counts against this, and can take it below zero. */
	print_bar(out, "Disk reads saved", savings_disk_reads(sample), value[READS]);
	fprintf(out, "%s%s asked, %s%s sent\n", counted(sample, value[READS]).text, per(sample),
		counted(sample, value[ORIGIN_READS]).text, per(sample));

	print_bar(out, "Prefetch used", value[PREFETCH_USED], value[PREFETCH_ISSUED]);
	fprintf(out, "of %s read ahead\n",
		moved(sample, value[PREFETCH_ISSUED] * MLC_LINE_BYTES).text);

	print_bar(out, "Memory", value[USED_BYTES], value[LIMIT_BYTES]);
	fprintf(out, "of %s, plus %s metadata\n", abbrev_bytes(value[LIMIT_BYTES]).text,
		abbrev_bytes(value[METADATA_BYTES]).text);
	fprintf(out, "  Limit            %s\n", sample_limit_reason(sample));
	if (value[STORED_BYTES] > value[USED_BYTES])
		fprintf(out, "  Compression      x%.2f: %s of data; now %s\n",
			sample_compression(sample), abbrev_bytes(value[STORED_BYTES]).text,
			cache_text(&sample->cache, "compress_active").text);
}

static void print_places(FILE *out, const struct sample *sample)
{
	static const char *const others[] = { "prefetch", "transit", "dirty" };
	const u64 *value = sample->value;
	unsigned int i;

	for (i = 0; i < MLC_LEVELS + ARRAY_SIZE(others); i++) {
		u64 bytes = value[LEVEL_BYTES + i], hits = value[LEVEL_HITS + i];
		struct sysfs_text level = {};
		char label[32];

		if (i < MLC_LEVELS)
			level = cache_level_name(&sample->cache, i);
		if (!strcmp(level.text, "-"))
			continue;

		snprintf(label, sizeof(label), "  %.14s",
			 i < MLC_LEVELS ? level.text : others[i - MLC_LEVELS]);
		print_bar(out, label, bytes, max(value[LIMIT_BYTES], value[STORED_BYTES]));
		fprintf(out, "%5s, %6s of the hits\n", abbrev_bytes(bytes).text,
			abbrev_percent(hits, value[READ_HITS]).text);
	}
}

static void print_traffic(FILE *out, const struct sample *sample)
{
	const u64 *value = sample->value;
	u64 at_once = min(value[READS_FROM_CACHE], value[READS]);

	fprintf(out, "  Page cache       %s demoted, %s promoted, %s rejected\n",
		moved(sample, value[DEMOTIONS] * MLC_LINE_BYTES).text,
		moved(sample, value[PROMOTIONS] * MLC_LINE_BYTES).text,
		moved(sample, value[DEMOTIONS_REJECTED] * MLC_LINE_BYTES).text);
	fprintf(out, "  Origin           %s read, %s written, %llu errors\n",
		moved(sample, value[ORIGIN_READ_BYTES]).text,
		moved(sample, value[ORIGIN_WRITE_BYTES]).text, value[IO_ERRORS]);
	fprintf(out, "  Mean latency     %s a hit, %s a miss\n",
		abbrev_mean_time(value[HIT_LATENCY_TOTAL_NS], at_once).text,
		abbrev_mean_time(value[MISS_LATENCY_TOTAL_NS], value[READS] - at_once).text);
}

void panel_print(FILE *out, const struct sample *sample)
{
	print_title(out, &sample->cache);
	print_ratios(out, sample);
	print_places(out, sample);
	print_traffic(out, sample);
}
