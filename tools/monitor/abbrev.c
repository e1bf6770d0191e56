// SPDX-License-Identifier: GPL-2.0-only
#include "tools/monitor/abbrev.h"

#include <math.h>
#include <stdio.h>

static struct abbrev scaled(double value, double step, const char *const *unit)
{
	const char *const *smallest = unit;
	struct abbrev abbrev;
	int places;

	for (; value >= 999.5 && unit[1]; unit++)
		value /= step;
	places = unit == smallest || value >= 99.95 ? 0 : value >= 9.995 ? 1 : 2;
	snprintf(abbrev.text, sizeof(abbrev.text), "%.*f%s", places, value, *unit);
	return abbrev;
}

struct abbrev abbrev_count(double count)
{
	static const char *const units[] = { "", "k", "M", "G", "T", "P", NULL };

	return scaled(count, 1000, units);
}

struct abbrev abbrev_bytes(double bytes)
{
	static const char *const units[] = { "", "K", "M", "G", "T", "P", NULL };

	return scaled(bytes, 1024, units);
}

struct abbrev abbrev_percent(double part, u64 whole)
{
	struct abbrev abbrev = { "-" };

	if (whole)
		snprintf(abbrev.text, sizeof(abbrev.text), "%.1f%%", 100 * fmin(part / whole, 1));
	return abbrev;
}

struct abbrev abbrev_mean_time(u64 total_ns, u64 count)
{
	static const char *const units[] = { "ns", "us", "ms", "s", NULL };

	return count ? scaled((double)total_ns / count, 1000, units) : (struct abbrev){ "-" };
}

struct abbrev abbrev_duration(double ns)
{
	static const char *const units[] = { " ns", " us", " ms", " s", NULL };
	static const struct {
		double seconds;
		const char *name;
	} long_units[] = { { 86400, "days" }, { 3600, "hours" }, { 60, "minutes" } };
	struct abbrev abbrev;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(long_units); i++) {
		double count = ns / NSEC_PER_SEC / long_units[i].seconds;

		if (count >= 2) {
			snprintf(abbrev.text, sizeof(abbrev.text), "%.1f %s", count,
				 long_units[i].name);
			return abbrev;
		}
	}
	return scaled(ns, 1000, units);
}
