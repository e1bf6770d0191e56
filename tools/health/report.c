// SPDX-License-Identifier: GPL-2.0-only
/*
 * mlcache report. It opens no block device, so it holds no cached data, and it
 * leaves out what may hold a key: other devices' tables and the kernel's command line.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "tools/boot/tab.h"
#include "tools/device/mapper.h"
#include "tools/health/verdict.h"
#include "tools/commands.h"
#include "tools/error.h"
#include "tools/options.h"
#include "tools/text.h"

#define LINE_BYTES 8192 /* the longest record of /dev/kmsg */
#define MOST_LINES 300 /* of one file, or of the kernel's log */
#define LOG_WARNING 4

static const char help[] =
	"Usage: mlcache report\n"
	"\n"
	"Prints what a bug report needs: the versions, the machine's memory, mlcachetab, each\n"
	"cache's settings, counters and disks, and the kernel's log. It holds no cached data,\n"
	"but it does name your devices. Only root gets the tables and the log.\n"
	"\n"
	"Examples:\n"
	"  mlcache report >report.txt\n";

/* Flushes the output, so that what has been printed is not lost if the next part hangs. */
static void print_heading(const char *kind, const char *name)
{
	printf("\n== %s%s%s\n", kind, *name ? " " : "", name);
	fflush(stdout);
}

static void print_line(char *line)
{
	char *printable, *c;

	line[strcspn(line, "\r\n")] = '\0';
	for (c = line; (c = strchr(c, '\t')); c++)
		*c = ' ';
	printable = text_printable(line, LINE_BYTES);
	puts(printable);
	free(printable);
}

static void print_file(const char *path)
{
	char line[LINE_BYTES];
	unsigned int count;
	FILE *file;

	print_heading("File", path);
	file = fopen(path, "re");
	if (!file) {
		printf("(%m)\n");
		return;
	}
	for (count = 0; count < MOST_LINES && fgets(line, sizeof(line), file); count++)
		print_line(line);
	if (getc(file) != EOF)
		puts("(the rest is left out)");
	fclose(file);
}

static void print_system(void)
{
	struct utsname system = {};

	version_print();
	uname(&system);
	printf("%s %s %s %s\n", system.sysname, system.release, system.version, system.machine);
	printf("%ld CPUs, pages of %ld bytes, taint %s\n", sysconf(_SC_NPROCESSORS_ONLN),
	       sysconf(_SC_PAGESIZE), sysfs_read("/proc/sys/kernel", "tainted").text);
}

/* The device, and indented below it those that it is made of. */
static void print_stack(const char *folder, int depth)
{
	static const char *const files[] = {
		"size",
		"queue/logical_block_size",
		"queue/max_sectors_kb",
		"queue/read_ahead_kb",
		"queue/rotational",
		"queue/write_cache",
		"queue/scheduler",
		"device/model",
		"md/level",
		"dm/uuid",
		"inflight",
	};
	glob_t below = sysfs_glob(folder, "slaves/*");
	size_t i;

	printf("%*s%s:", 2 * depth, "",
	       cache_printable(sysfs_path(sysfs_device(folder)).text).text);
	for (i = 0; i < ARRAY_SIZE(files); i++) {
		struct sysfs_text value = sysfs_read(folder, files[i]);

		if (value.text[0])
			printf(" %s='%s'", basename(files[i]), cache_printable(value.text).text);
	}
	putchar('\n');

	for (i = 0; i < below.gl_pathc; i++)
		print_stack(below.gl_pathv[i], depth + 1);
	globfree(&below);
	if (sysfs_number(folder, "partition")) {
		char *disk = xasprintf("%s/..", folder);

		print_stack(disk, depth + 1);
		free(disk);
	}
}

static void print_table(const struct cache *cache)
{
	struct mapper_table table = {};

	if (geteuid())
		puts("table: (only root may read it)");
	else if (!mapper_get_table(cache->name.text, &table) && table.count)
		printf("table: 0 %llu %s %s\n", table.lines->sectors, table.lines->type,
		       strcmp(table.lines->type, "mlcache") ? "..." : table.lines->arguments);
	mapper_table_free(&table);
}

static void print_cache(const struct cache *cache)
{
	glob_t files = sysfs_glob(cache->folder.text, "*");
	size_t i;

	print_heading("Cache", cache->shown.text);
	print_stack(cache->disk.folder.text, 0);
	print_table(cache);
	for (i = 0; i < files.gl_pathc; i++) {
		const char *name = basename(files.gl_pathv[i]);

		printf("%s %s\n", name, cache_printable(cache_text(cache, name).text).text);
	}
	globfree(&files);
}

/* A record such as "3,512,9000,-;text" as a line to free, or NULL if it is of no interest. */
static char *log_line(const char *record)
{
	unsigned int priority;
	int start = 0;
	u64 us;

	if (sscanf(record, "%u,%*u,%llu%*[^;];%n", &priority, &us, &start) != 2 || !start)
		return NULL;
	if (priority > LOG_WARNING && !strstr(record + start, "mlcache"))
		return NULL;
	return xasprintf("[%12.6f] %s", us / 1e6, record + start);
}

static void print_log(void)
{
	char record[LINE_BYTES], *lines[MOST_LINES] = {}, *line;
	size_t i, count = 0;
	ssize_t length;
	int log;

	print_heading("Kernel log:", "the latest warnings, errors and lines about mlcache");
	log = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (log < 0) {
		printf("(%m)\n");
		return;
	}

	/* EPIPE says that records were overwritten; the next read goes on after them. */
	while ((length = read(log, record, sizeof(record) - 1)) > 0 ||
	       (length < 0 && errno == EPIPE)) {
		record[length > 0 ? length : 0] = '\0';
		line = log_line(record);
		if (line) {
			free(lines[count % MOST_LINES]);
			lines[count++ % MOST_LINES] = line;
		}
	}
	close(log);

	for (i = count > MOST_LINES ? count - MOST_LINES : 0; i < count; i++) {
		print_line(lines[i % MOST_LINES]);
		free(lines[i % MOST_LINES]);
	}
}

int cmd_report(int argc, char **argv)
{
	static const char *const files[] = { "/etc/os-release",	  "/proc/uptime",
					     "/proc/meminfo",	  "/proc/pressure/memory",
					     "/proc/pressure/io", TAB_PATH };
	struct roster roster = {};
	size_t i;

	only_flag(argc, argv, NULL, help);
	if (optind < argc)
		die_usage("unexpected '%s'", argv[optind]);

	print_system();
	for (i = 0; i < ARRAY_SIZE(files); i++)
		print_file(files[i]);
	print_log();

	print_heading("Check", "");
	roster_add_all(&roster, NULL);
	verdict_print(&roster, false);
	for (i = 0; i < roster.count; i++)
		if (roster.entries[i].cache.disk.number)
			print_cache(&roster.entries[i].cache);
	roster_free(&roster);
	return EXIT_SUCCESS;
}
