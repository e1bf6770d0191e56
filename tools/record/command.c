// SPDX-License-Identifier: GPL-2.0-only
/* mlcache record: the bios that enter a device, which are what a cache in its place would get. */
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "tools/commands.h"
#include "tools/device/disk.h"
#include "tools/formats/formats.h"
#include "tools/options.h"
#include "tools/progress.h"
#include "tools/record/tracefs.h"

/* The kernel's buffer holds some 20,000 requests for each CPU. */
#define POLL_MS 20

#define KERNEL_MINOR_BITS 20
#define TEXT_BYTES (64 << 10)

static const char help[] =
	"Usage: mlcache record DEVICE --output FILE [--seconds N]\n"
	"\n"
	"Records where and when DEVICE is read and written, as a trace for 'mlcache sim' and\n"
	"'mlcache stall'. It records no data, and needs root but not the module. DEVICE stays\n"
	"in use, and other tracing is left as it is.\n"
	"\n"
	"  -o, --output FILE  the trace, about 35 bytes a request; - for standard output\n"
	"  --seconds N        stop after this long (default: at Ctrl-C)\n"
	"\n"
	"Examples:\n"
	"  mlcache record /dev/sdb --output sdb.csv --seconds 3600\n"
	"  mlcache sim sdb.csv --cache 256M..16G\n";

struct recording {
	struct disk disk;
	u64 start_sector; /* of a partition */
	const char *path;
	FILE *out;

	struct parser parser;
	char text[TEXT_BYTES];
	size_t held; /* of ->text: the start of a line */

	u64 first_ns;
	u64 reads, writes, bytes;
};

static atomic_bool stopping;

static void stop(int signal)
{
	stopping = true;
}

static void catch_signals(void)
{
	const struct sigaction action = { .sa_handler = stop, .sa_flags = SA_RESTART };
	struct sigaction hangup;

	sigaction(SIGALRM, &action, NULL);
	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	signal(SIGPIPE, SIG_IGN);

	/* Stop at SIGHUP too, unless nohup has set it to be ignored. */
	if (!sigaction(SIGHUP, NULL, &hangup) && hangup.sa_handler != SIG_IGN)
		sigaction(SIGHUP, &action, NULL);
}

/* The tracepoint names the whole disk, and counts sectors from its start. */
static void open_tracepoint(struct recording *recording)
{
	const struct disk *disk = &recording->disk;
	dev_t whole = disk->number;
	u64 end = U64_MAX;
	char *text;

	if (sysfs_number(disk->folder.text, "partition")) {
		text = xasprintf("%s/..", disk->folder.text);
		whole = sysfs_device(text);
		free(text);
		recording->start_sector = sysfs_number(disk->folder.text, "start");
		end = recording->start_sector + disk->sectors;
	}

	text = xasprintf("dev == %u && nr_sector > 0 && sector >= %llu && sector < %llu",
			 major(whole) << KERNEL_MINOR_BITS | minor(whole), recording->start_sector,
			 end);
	tracefs_open("block/block_bio_queue", text);
	free(text);
}

static void check_output(const char *path)
{
	struct stat file;

	if (!path)
		die_usage("name a file for the trace with --output");
	if (!(strcmp(path, "-") ? stat(path, &file) : fstat(STDOUT_FILENO, &file)) &&
	    S_ISBLK(file.st_mode))
		die_usage("--output: %s is a block device, and the trace would overwrite it", path);
}

static void flush_output(struct recording *recording)
{
	if (fflush(recording->out) || ferror(recording->out))
		die("cannot write %s: %m", recording->path);
}

static void open_output(struct recording *recording)
{
	recording->out = strcmp(recording->path, "-") ? fopen(recording->path, "we") : stdout;
	if (!recording->out)
		die("cannot write %s: %m", recording->path);

	fprintf(recording->out, "# mlcache record, version 1: %s\n",
		sysfs_path(recording->disk.number).text);
	fputs("time_us,op,offset_bytes,length_bytes,pid\n", recording->out);
	flush_output(recording);
}

/* A line that does not parse is the rest of a program's name that holds a newline. */
static void take_line(struct recording *recording, char *line)
{
	struct row row;

	if (!parser_parse(&recording->parser, line, &row) ||
	    (row.kind != ROW_READ && row.kind != ROW_WRITE))
		return;

	if (!recording->reads && !recording->writes)
		recording->first_ns = row.time_ns;
	recording->reads += row.kind == ROW_READ;
	recording->writes += row.kind == ROW_WRITE;
	recording->bytes += row.length * SECTOR_BYTES;

	fprintf(recording->out, "%llu,%c,%llu,%llu,%llu\n",
		(max(row.time_ns, recording->first_ns) - recording->first_ns) / NSEC_PER_USEC,
		row.kind == ROW_READ ? 'R' : 'W',
		(row.offset - recording->start_sector) * SECTOR_BYTES, row.length * SECTOR_BYTES,
		row.pid);
}

/* Reads the events that are waiting. False if there were none. */
static bool take_events(struct recording *recording)
{
	size_t got = tracefs_read(recording->text + recording->held, TEXT_BYTES - recording->held);
	char *newline, *line = recording->text, *end = line + recording->held + got;

	for (; (newline = memchr(line, '\n', end - line)); line = newline + 1) {
		*newline = '\0';
		take_line(recording, line);
	}
	recording->held = end - line;
	memmove(recording->text, line, recording->held);
	flush_output(recording);
	return got;
}

static void record(struct recording *recording, unsigned int seconds)
{
	tracefs_switch(true);
	alarm(seconds);
	fprintf(stderr, "Recording %s. Ctrl-C ends it.\n", recording->disk.path.text);

	while (!stopping) {
		if (!take_events(recording))
			poll(NULL, 0, POLL_MS);
		progress_show("Read and written:", recording->bytes, 0);
	}

	tracefs_switch(false);
	while (take_events(recording))
		;
	progress_clear();
}

static void finish(struct recording *recording)
{
	u64 lost = recording->parser.lost;

	if (lost)
		fprintf(recording->out, "# Events lost: %llu\n", lost);
	flush_output(recording);
	if (recording->out != stdout && fclose(recording->out))
		die("cannot write %s: %m", recording->path);

	fprintf(stderr, "Recorded %llu reads and %llu writes%s.\n", recording->reads,
		recording->writes, lost ? "" : "; no events were lost");
	if (lost)
		complain(
			"warning: %llu events were lost, as they came faster than they could be saved",
			lost);
}

int cmd_record(int argc, char **argv)
{
	static const struct option options[] = {
		{ "help", no_argument, NULL, 'h' },
		{ "output", required_argument, NULL, 'o' },
		{ "seconds", required_argument, NULL, 's' },
		{},
	};
	static const struct trace_options defaults;
	static struct recording recording;
	unsigned int seconds = 0;
	int option;

	while ((option = next_option(argc, argv, "ho:", options)) != -1) {
		if (option == 'h')
			return show_help(help);
		if (option == 'o')
			recording.path = optarg;
		else
			seconds = option_number("--seconds", optarg, 1, INT_MAX);
	}
	if (argc - optind != 1)
		die_usage("expected one device");
	check_output(recording.path);
	if (disk_find(argv[optind], &recording.disk))
		return EXIT_FAILURE;

	catch_signals();
	parser_init(&recording.parser, &ftrace_format, &defaults);
	open_tracepoint(&recording);
	open_output(&recording);
	record(&recording, seconds);
	finish(&recording);
	return EXIT_SUCCESS;
}
