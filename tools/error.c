// SPDX-License-Identifier: GPL-2.0-only
#include "tools/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "tools/progress.h"

static char program[32] = "mlcache";
static const char *place_file;
static u64 place_line;
static int forced_status;

void error_set_command(const char *name)
{
	snprintf(program, sizeof(program), "mlcache%s%s", name ? " " : "", name ? name : "");
}

void error_set_exit_status(int status)
{
	forced_status = status;
}

void error_set_place(const char *file, u64 line)
{
	place_file = file;
	place_line = line;
}

static __printf(1, 0) void report(const char *format, va_list args)
{
	int cause = errno;

	progress_clear();
	fflush(stdout);
	fprintf(stderr, "%s: ", program);
	if (place_file)
		fprintf(stderr, "%s:%llu: ", place_file, place_line);
	errno = cause;
	vfprintf(stderr, format, args);
	fputc('\n', stderr);
}

void complain(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	report(format, args);
	va_end(args);
}

void die(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	report(format, args);
	va_end(args);
	exit(forced_status ?: EXIT_FAILURE);
}

void die_usage(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	report(format, args);
	va_end(args);
	fprintf(stderr, "Try '%s --help'.\n", program);
	exit(forced_status ?: EXIT_USAGE);
}

void *must(void *allocated)
{
	if (!allocated)
		die("out of memory");
	return allocated;
}

void *xcalloc(size_t count, size_t size)
{
	return must(calloc(count ? count : 1, size));
}

void *xreallocarray(void *old, size_t count, size_t size)
{
	return must(reallocarray(old, count ? count : 1, size));
}

char *xasprintf(const char *format, ...)
{
	va_list args;
	char *text;
	int length;

	va_start(args, format);
	length = vasprintf(&text, format, args);
	va_end(args);
	return must(length < 0 ? NULL : text);
}
