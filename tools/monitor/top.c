// SPDX-License-Identifier: GPL-2.0-only
/* mlcache top */
#include <curses.h>
#include <poll.h>
#include <unistd.h>

#include "tools/monitor/panel.h"
#include "tools/commands.h"
#include "tools/error.h"
#include "tools/options.h"

static const char help[] =
	"Usage: mlcache top [NAME] [--interval SECONDS] [--count N]\n"
	"\n"
	"A live view of each cache: its hits, the disk reads that it saves, what its memory\n"
	"holds, and what it exchanges with the page cache. If the output is not a terminal,\n"
	"the frames follow each other as text.\n"
	"\n"
	"  -d, --interval SECONDS  the time between frames (default 1)\n"
	"  -n, --count N           stop after so many frames\n"
	"\n"
	"Keys: q quits, t switches between rates and totals, the arrows and page keys scroll.\n"
	"\n"
	"Examples:\n"
	"  mlcache top\n"
	"  mlcache top fast -d 10 -n 1 >report.txt\n";

struct view {
	struct sampler sampler;
	double interval;
	u64 frames; /* 0 for no end */
	bool totals;
	int first_row;
};

static void print_frame(FILE *out, const struct view *view)
{
	const struct sampler *sampler = &view->sampler;
	size_t i;

	if (!sampler->count)
		fputs("No cache is attached.\n", out);
	for (i = 0; i < sampler->count; i++) {
		if (i)
			fputc('\n', out);
		panel_print(out, view->totals ? &sampler->totals[i] : &sampler->changes[i]);
	}
}

static void run_as_text(struct view *view)
{
	u64 frame;

	for (frame = 0; (!view->frames || frame < view->frames) && !fflush(stdout); frame++) {
		poll(NULL, 0, sampler_ms_left(&view->sampler, view->interval));
		sampler_update(&view->sampler);
		if (frame)
			putchar('\n');
		print_frame(stdout, view);
	}
}

static void draw(struct view *view)
{
	char *text, *line, *end;
	int row = 0;
	size_t length;
	FILE *out = must(open_memstream(&text, &length));

	print_frame(out, view);
	fclose(out);
	for (line = must(text); (line = strchr(line, '\n')); line++)
		row++;
	view->first_row = max(0, min(view->first_row, row - (LINES - 1)));

	erase();
	row = -view->first_row;
	for (line = text; row < LINES - 1 && (end = strchr(line, '\n')); line = end + 1, row++) {
		attrset(*line == ' ' ? A_NORMAL : A_BOLD);
		if (row >= 0)
			mvaddnstr(row, 0, line, min((int)(end - line), COLS));
	}
	attrset(A_REVERSE);
	mvaddnstr(LINES - 1, 0, view->totals ? " q quit  t rates " : " q quit  t totals ", COLS);
	refresh();
	free(text);
}

/* Follows the keys until the next frame is due. False to quit. */
static bool wait_for_frame(struct view *view)
{
	int ms;

	while ((ms = sampler_ms_left(&view->sampler, view->interval))) {
		timeout(ms);
		switch (getch()) {
		case 'q':
			return false;
		case 't':
			view->totals = !view->totals;
			break;
		case KEY_UP:
			view->first_row--;
			break;
		case KEY_DOWN:
			view->first_row++;
			break;
		case KEY_PPAGE:
			view->first_row -= LINES - 1;
			break;
		case KEY_NPAGE:
			view->first_row += LINES - 1;
			break;
		case ERR:
			/* With its input at an end, getch() does not wait. */
			poll(NULL, 0, sampler_ms_left(&view->sampler, view->interval));
			return true;
		}
		draw(view);
	}
	return true;
}

static void run_on_screen(struct view *view)
{
	u64 frame;

	cbreak();
	noecho();
	curs_set(0);
	keypad(stdscr, true);

	/* The first frame has only the totals to show, and does not count. */
	for (frame = 0; !view->frames || frame <= view->frames; frame++) {
		draw(view);
		if (!wait_for_frame(view))
			break;

		/* An error must come after the screen is given back, or it is never seen. */
		if (view->sampler.name && !cache_exists(view->sampler.name))
			endwin();
		sampler_update(&view->sampler);
	}
	endwin();
}

int cmd_top(int argc, char **argv)
{
	static const struct option options[] = {
		{ "count", required_argument, NULL, 'n' },
		{ "help", no_argument, NULL, 'h' },
		{ "interval", required_argument, NULL, 'd' },
		{},
	};
	struct view view = { .interval = 1 };
	int option;

	while ((option = next_option(argc, argv, "d:hn:", options)) != -1) {
		if (option == 'h')
			return show_help(help);
		if (option == 'd')
			view.interval = option_seconds(optarg);
		else
			view.frames = option_number("--count", optarg, 1, U32_MAX);
	}
	if (argc - optind > 1)
		die_usage("expected the name of one cache at most");

	view.sampler.name = argv[optind];
	sampler_update(&view.sampler);
	if (isatty(STDOUT_FILENO) && newterm(NULL, stdout, stdin))
		run_on_screen(&view);
	else
		run_as_text(&view);
	sampler_free(&view.sampler);
	return EXIT_SUCCESS;
}
