/* SPDX-License-Identifier: GPL-2.0-only */
/* Command lines of the form WORD SIZE..., where a size may end in K, M or G. */
#ifndef MLC_TESTS_WORDS_H
#define MLC_TESTS_WORDS_H

#include <err.h>

#include "base/env.h"

struct word {
	const char *name; /* NULL ends a list */
	u64 *value;
};

static inline void set_words(const struct word *words, char **args)
{
	for (; *args; args += 2) {
		const struct word *word = words;
		char *unit;

		while (word->name && strcmp(word->name, args[0]))
			word++;
		if (!word->name || !args[1])
			errx(2, "%s is no word, or has no value", args[0]);
		*word->value = strtoull(args[1], &unit, 10);
		*word->value <<= *unit == 'K' ? 10 : *unit == 'M' ? 20 : *unit == 'G' ? 30 : 0;
	}
}

#endif
