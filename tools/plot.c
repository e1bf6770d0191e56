// SPDX-License-Identifier: GPL-2.0-only
#include "tools/plot.h"

#include <libgen.h>
#include <math.h>
#include <strings.h>
#include <unistd.h>

#include "tools/error.h"
#include "tools/size.h"
#include "tools/text.h"

/* The frame of the curves, in pixels. The legend is to its right. */
#define LEFT 72
#define RIGHT 640
#define TOP 64
#define BOTTOM 420
#define WIDTH 860
#define HEIGHT 480
#define LEGEND_STEP 20

#define MAX_TICKS 8
#define MAX_TEXT_BYTES 120

/* Okabe and Ito's colours, which people with any kind of colour blindness can tell apart. */
static const char *const colours[] = {
	"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
};

/* The values of a logarithmic axis are powers of two. */
struct axis {
	double low, high, step;
	bool logarithmic;
};

struct canvas {
	FILE *out;
	struct axis x, y;
};

static struct axis linear_axis(double high)
{
	double step;

	if (high <= 0)
		high = 1;
	step = pow(10, floor(log10(high / MAX_TICKS)));
	if (step * 5 * MAX_TICKS < high)
		step *= 10;
	else if (step * 2 * MAX_TICKS < high)
		step *= 5;
	else if (step * MAX_TICKS < high)
		step *= 2;
	return (struct axis){ .high = ceil(high / step) * step, .step = step };
}

static struct axis size_axis(double low, double high)
{
	struct axis axis = { .low = floor(log2(low)), .logarithmic = true };

	axis.high = fmax(ceil(log2(high)), axis.low + 1);
	axis.step = ceil((axis.high - axis.low) / MAX_TICKS);
	return axis;
}

static void fit_axes(struct canvas *canvas, const struct plot *plot)
{
	double x_low = INFINITY, x_high = 0, y_high = 0;
	size_t i, j;

	for (i = 0; i < plot->count; i++) {
		for (j = 0; j < plot->series[i].count; j++) {
			x_low = fmin(x_low, plot->series[i].points[j].x);
			x_high = fmax(x_high, plot->series[i].points[j].x);
			y_high = fmax(y_high, plot->series[i].points[j].y);
		}
	}
	canvas->x = plot->x_is_size && x_high ? size_axis(x_low, x_high) : linear_axis(x_high);
	canvas->y = linear_axis(y_high);
}

/* How far along @axis @value lies, from 0 to 1. */
static double share(const struct axis *axis, double value)
{
	return ((axis->logarithmic ? log2(value) : value) - axis->low) / (axis->high - axis->low);
}

static double x_pixel(const struct canvas *canvas, double x)
{
	return LEFT + share(&canvas->x, x) * (RIGHT - LEFT);
}

static double y_pixel(const struct canvas *canvas, double y)
{
	return BOTTOM - share(&canvas->y, y) * (BOTTOM - TOP);
}

/* False if @axis has no tick number @i. */
static bool tick(const struct axis *axis, unsigned int i, double *value)
{
	double place = axis->low + i * axis->step;

	*value = axis->logarithmic ? exp2(place) : place;
	return place < axis->high + axis->step / 100;
}

static void put_escaped(FILE *out, const char *text)
{
	char *printable = text_printable(text, MAX_TEXT_BYTES);
	const char *c;

	for (c = printable; *c; c++) {
		if (strchr("<>&\"'", *c))
			fprintf(out, "&#%d;", *c);
		else
			fputc(*c, out);
	}
	free(printable);
}

static void put_value(FILE *out, const struct axis *axis, double value)
{
	if (axis->logarithmic)
		fputs(human_size(value).text, out);
	else
		fprintf(out, "%.6g", value);
}

static void put_text(FILE *out, int x, int y, const char *attributes, const char *text)
{
	fprintf(out, "<text x='%d' y='%d' %s>", x, y, attributes);
	put_escaped(out, text);
	fputs("</text>\n", out);
}

static void draw_grid(const struct canvas *canvas)
{
	FILE *out = canvas->out;
	unsigned int i;
	double value;

	for (i = 0; tick(&canvas->x, i, &value); i++) {
		double x = x_pixel(canvas, value);

		fprintf(out, "<path d='M%.1f %dV%d' stroke='#ddd'/>", x, TOP, BOTTOM);
		fprintf(out, "<text x='%.1f' y='%d' text-anchor='middle'>", x, BOTTOM + 20);
		put_value(out, &canvas->x, value);
		fputs("</text>\n", out);
	}
	for (i = 0; tick(&canvas->y, i, &value); i++) {
		double y = y_pixel(canvas, value);

		fprintf(out, "<path d='M%d %.1fH%d' stroke='#ddd'/>", LEFT, y, RIGHT);
		fprintf(out, "<text x='%d' y='%.1f' text-anchor='end'>", LEFT - 8, y + 4);
		put_value(out, &canvas->y, value);
		fputs("</text>\n", out);
	}
	fprintf(out, "<path d='M%d %dV%dH%d' fill='none' stroke='#555'/>\n", LEFT, TOP, BOTTOM,
		RIGHT);
}

static void draw_labels(FILE *out, const struct plot *plot)
{
	put_text(out, LEFT, 28, "font-size='16' font-weight='bold'", plot->title);
	if (plot->subtitle)
		put_text(out, LEFT, 48, "fill='#555'", plot->subtitle);
	put_text(out, (LEFT + RIGHT) / 2, BOTTOM + 46, "text-anchor='middle'", plot->x_label);
	put_text(out, -(TOP + BOTTOM) / 2, 20, "text-anchor='middle' transform='rotate(-90)'",
		 plot->y_label);
}

/* A browser shows the title when the pointer rests on the mark. */
static void draw_mark(const struct canvas *canvas, const char *name, struct plot_point point)
{
	fprintf(canvas->out, "<circle cx='%.1f' cy='%.1f' r='3' stroke='none'><title>",
		x_pixel(canvas, point.x), y_pixel(canvas, point.y));
	put_escaped(canvas->out, name);
	fputs(" at ", canvas->out);
	put_value(canvas->out, &canvas->x, point.x);
	fprintf(canvas->out, ": %.4g</title></circle>\n", point.y);
}

static void draw_series(const struct canvas *canvas, const struct plot_series *series, size_t rank)
{
	const char *colour = series->reference ? "#777" : colours[rank % ARRAY_SIZE(colours)];
	const char *dashes = rank < ARRAY_SIZE(colours) ? "none" : "2 3";
	int legend_y = TOP + 10 + rank * LEGEND_STEP;
	FILE *out = canvas->out;
	size_t i;

	fprintf(out, "<g fill='%s' stroke='%s' stroke-width='2' stroke-dasharray='%s'>\n", colour,
		colour, series->reference ? "6 4" : dashes);
	fprintf(out, "<path d='M%d %dh24'/>\n<polyline fill='none' points='", RIGHT + 16, legend_y);
	for (i = 0; i < series->count; i++)
		fprintf(out, "%s%.1f,%.1f", i ? " " : "", x_pixel(canvas, series->points[i].x),
			y_pixel(canvas, series->points[i].y));
	fputs("'/>\n", out);
	for (i = 0; i < series->count; i++)
		draw_mark(canvas, series->name, series->points[i]);
	fputs("</g>\n", out);
	put_text(out, RIGHT + 48, legend_y + 4, "class='legend'", series->name);
}

/*
 * Warns of the extensions of other formats. Any other name is as good as .svg, since it may be that
 * of a temporary file or a pipe.
 */
static void check_extension(const char *path)
{
	static const char *const others[] = { ".avif", ".bmp", ".csv",	".eps", ".gif", ".gz",
					      ".jpeg", ".jpg", ".json", ".pdf", ".png", ".ps",
					      ".svgz", ".tif", ".tiff", ".webp" };
	const char *dot = strrchr(path, '.');
	size_t i;

	for (i = 0; dot && i < ARRAY_SIZE(others); i++)
		if (!strcasecmp(dot, others[i]))
			complain("warning: --plot writes SVG, although the name ends in %s", dot);
}

void plot_check_path(const char *path)
{
	char *copy = must(strdup(path));

	check_extension(path);
	if (access(path, W_OK) && (errno != ENOENT || access(dirname(copy), W_OK)))
		die("cannot write %s: %m", path);
	free(copy);
}

void plot_write(const struct plot *plot, const char *path)
{
	struct canvas canvas = { .out = fopen(path, "we") };
	size_t i;

	if (!canvas.out)
		die("cannot write %s: %m", path);

	fprintf(canvas.out,
		"<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d'",
		WIDTH, HEIGHT, WIDTH, HEIGHT);
	fputs(" font-family='sans-serif' font-size='13' role='img'>\n<title>", canvas.out);
	put_escaped(canvas.out, plot->title);
	fputs("</title>\n<rect width='100%' height='100%' fill='white'/>\n", canvas.out);

	fit_axes(&canvas, plot);
	draw_grid(&canvas);
	draw_labels(canvas.out, plot);
	for (i = 0; i < plot->count; i++)
		draw_series(&canvas, &plot->series[i], i);
	fputs("</svg>\n", canvas.out);

	if (ferror(canvas.out) || fclose(canvas.out))
		die("cannot write %s: %m", path);
}
