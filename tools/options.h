/* SPDX-License-Identifier: GPL-2.0-only */
/* Command-line options. A bad one ends the program with a message that names it. */
#ifndef MLC_TOOLS_OPTIONS_H
#define MLC_TOOLS_OPTIONS_H

#include <getopt.h>

#include "base/env.h"

/* getopt_long() that dies of a bad option. @shorts is as for getopt(), such as "hn:". */
int next_option(int argc, char **argv, const char *shorts, const struct option *longs);

/* The one of @names that @word is most likely a misspelling of, or NULL. @names ends with NULL. */
const char *nearest_name(const char *word, const char *const *names);

/* Prints @help, and returns the exit status for that. */
int show_help(const char *help);

/* For a command whose options are --help and at most --@flag: whether that was given. */
bool only_flag(int argc, char **argv, const char *flag, const char *help);

/* In these, @option is the name to blame, such as "--cache". */
u64 option_size(const char *option, const char *text);
u64 option_number(const char *option, const char *text, u64 least, u64 most);

/* The index of @text in @names, which NULL ends. */
unsigned int option_choice(const char *option, const char *text, const char *const *names);

/* Takes the next item off the comma-separated *@list, without its spaces. NULL after the last. */
char *option_item(char **list);

#endif
