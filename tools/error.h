/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Messages on standard error. Each gets the command's name and a newline; %m is errno. Where a
 * comment in tools/ speaks of a "complaint", it means such a message.
 */
#ifndef MLC_TOOLS_ERROR_H
#define MLC_TOOLS_ERROR_H

#include "base/env.h"

#define EXIT_USAGE 2

void error_set_command(const char *name);

/* For a command whose statuses 1 and 2 mean something else: die() and die_usage() use this. */
void error_set_exit_status(int status);

/* Until it is called with NULL, each message also names this line of @file. */
void error_set_place(const char *file, u64 line);

__printf(1, 2) void complain(const char *format, ...);

/* Complains and evaluates to -1, for a function that fails without ending the program. */
#define refuse(...) (complain(__VA_ARGS__), -1)

__printf(1, 2) __noreturn void die(const char *format, ...);

/* For a mistake on the command line: points to --help, and exits with EXIT_USAGE. */
__printf(1, 2) __noreturn void die_usage(const char *format, ...);

/* These die if memory is short. */
void *must(void *allocated);
void *xcalloc(size_t count, size_t size);
void *xreallocarray(void *old, size_t count, size_t size);
__printf(1, 2) char *xasprintf(const char *format, ...);

#endif
