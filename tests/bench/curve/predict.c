// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: predict PERCENT... <PLAIN_TRACE
 *        predict --fit
 *
 * Feeds a trace to the live curve as the target would. For each percentage of
 * the trace's footprint, prints that size in bytes and the predicted hit ratio.
 * With --fit, gives each line of three ratios to mlc_fitted_ppm().
 */
#include <stdio.h>

#include "base/line.h"
#include "engine/sizing/fit.h"

#define SEEN_BITS BIT(28)

/* A collision now and then only makes the sizes a little smaller. */
static bool is_new(u64 line)
{
	static u8 seen[SEEN_BITS / 8];
	u64 bit = mlc_hash(line) % SEEN_BITS;
	u8 before = seen[bit / 8];

	seen[bit / 8] |= BIT(bit % 8);
	return seen[bit / 8] != before;
}

static int predict(int argc, char **argv)
{
	struct mlc_curve *curve = mlc_curve_create();
	u64 offset, length, footprint = 0;
	char op;

	while (scanf(" %c %llu %llu", &op, &offset, &length) == 3) {
		u64 line = offset / MLC_LINE_BYTES, last = (offset + length - 1) / MLC_LINE_BYTES;

		if (!length)
			continue;
		mlc_curve_record(curve, line, last, op == 'W');
		while (line <= last)
			footprint += is_new(line++);
	}
	if (!feof(stdin)) {
		fputs("The input is not a plain trace\n", stderr);
		return EXIT_FAILURE;
	}

	for (int i = 1; i < argc; i++) {
		u64 lines = max(footprint * atof(argv[i]) / 100, 1.0);

		printf("%llu %f\n", lines * MLC_LINE_BYTES,
		       (double)mlc_curve_hit_ppm(curve, lines) / MLC_PPM);
	}
	mlc_curve_destroy(curve);
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	double curve, expected, measured;

	if (argc != 2 || strcmp(argv[1], "--fit"))
		return predict(argc, argv);

	while (scanf("%lf %lf %lf", &curve, &expected, &measured) == 3) {
		u32 ppm = mlc_fitted_ppm(curve * MLC_PPM, expected * MLC_PPM, measured * MLC_PPM);

		printf("%f\n", (double)ppm / MLC_PPM);
	}
	return EXIT_SUCCESS;
}
