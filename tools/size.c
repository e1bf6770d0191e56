// SPDX-License-Identifier: GPL-2.0-only
#include "tools/size.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#define DIGITS "0123456789"

static const char prefixes[] = "KMGTPE";

/* The power of two that @unit stands for, or -EINVAL. */
static int unit_shift(const char *unit)
{
	const char *prefix;

	if (!*unit || !strcasecmp(unit, "B"))
		return 0;

	prefix = strchr(prefixes, toupper((unsigned char)*unit++));
	if (!prefix ||
	    (*unit && strcasecmp(unit, "B") && strcasecmp(unit, "i") && strcasecmp(unit, "iB")))
		return -EINVAL;
	return 10 * (prefix - prefixes + 1);
}

int parse_size(const char *text, u64 *bytes)
{
	size_t whole_digits = strspn(text, DIGITS);
	const char *decimals = text + whole_digits + (text[whole_digits] == '.');
	size_t places = strspn(decimals, DIGITS);
	const char *unit = decimals + places;
	u64 whole = 0, fraction = 0;
	int shift;
	size_t i;

	shift = unit_shift(unit + strspn(unit, " "));
	if (shift < 0 || !(whole_digits + places) || (places && !shift))
		return -EINVAL;

	for (i = 0; i < whole_digits; i++)
		if (ckd_mul(&whole, whole, 10) || ckd_add(&whole, whole, text[i] - '0'))
			return -ERANGE;
	if (whole > U64_MAX >> shift)
		return -ERANGE;

	/*
	 * Going from the last decimal to the first is exact, and cannot overflow: the sum stays
	 * below ten times the unit.
	 */
	while (places--)
		fraction = (fraction + ((u64)(decimals[places] - '0') << shift)) / 10;

	*bytes = (whole << shift) + fraction;
	return 0;
}

struct size_text human_size(u64 bytes)
{
	const char *prefix = prefixes;
	double value = bytes / 1024.0;
	struct size_text size;

	if (bytes < 1024) {
		snprintf(size.text, sizeof(size.text), "%llu B", bytes);
		return size;
	}

	for (; value >= 1023.5; prefix++)
		value /= 1024;
	snprintf(size.text, sizeof(size.text), "%.*g %ciB", value < 999.5 ? 3 : 4,
		 value < 999.5 ? value : (u32)(value + 0.5), *prefix);
	return size;
}
