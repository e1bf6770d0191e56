// SPDX-License-Identifier: GPL-2.0-only
#include "tools/monitor/savings.h"

#include <stdio.h>
#include <time.h>

#include "tools/monitor/abbrev.h"

s64 savings_disk_reads(const struct sample *sample)
{
	return sample->value[READS] - sample->value[ORIGIN_READS];
}

bool savings_has_times(const struct sample *sample)
{
	return sample->value[COUNTING_SINCE];
}

s64 savings_waiting_ns(const struct sample *sample)
{
	const u64 *value = sample->value;

	return value[UNCACHED_LATENCY_TOTAL_NS] - value[HIT_LATENCY_TOTAL_NS] -
	       value[MISS_LATENCY_TOTAL_NS];
}

static void print_since(const struct sample *sample)
{
	time_t since = sample->value[COUNTING_SINCE];
	char text[64];
	struct tm local;

	if (since && localtime_r(&since, &local) &&
	    strftime(text, sizeof(text), "%F %R %Z", &local))
		printf("Since %s, ", text);
	else
		fputs("So far, ", stdout);
}

void savings_print(const struct sample *sample)
{
	s64 reads = savings_disk_reads(sample), ns = savings_waiting_ns(sample);
	const u64 *value = sample->value;

	print_since(sample);
	printf("%s has ", sample->cache.shown.text);
	if (!value[READS])
		fputs("had no reads", stdout);
	else if (reads >= 0)
		printf("saved %s of %s disk reads (%s)", abbrev_count(reads).text,
		       abbrev_count(value[READS]).text, abbrev_percent(reads, value[READS]).text);
	else
		printf("added %s disk reads to the %s asked for", abbrev_count(-reads).text,
		       abbrev_count(value[READS]).text);

	if (savings_has_times(sample)) {
		if (value[READS])
			printf(" and %sabout %s of waiting",
			       (ns < 0) == (reads < 0) ? "" :
			       ns < 0		       ? "added " :
							 "saved ",
			       abbrev_duration(llabs(ns)).text);
		printf(", for %s of CPU time", abbrev_duration(value[CPU_TOTAL_NS]).text);
	}
	printf(", and now holds %s of RAM.\n",
	       abbrev_bytes(value[USED_BYTES] + value[SPARE_BYTES] + value[METADATA_BYTES]).text);
}
