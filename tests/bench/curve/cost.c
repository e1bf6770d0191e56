// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: cost SPAN_LINES REQUEST_LINES [threads]
 *
 * Records random reads in the live curve, for an instruction counter to watch.
 * With "threads", it instead times one thread and then two, each of which also
 * spends as long on every read as a hit would take.
 */
#define _GNU_SOURCE
#include <err.h>
#include <pthread.h>
#include <stdio.h>
#include <time.h>

#include "engine/sizing/curve.h"

#define REQUESTS 1000000
#define HIT_NS 150
#define STEPS 40
#define STEP_REQUESTS 100
#define CALIBRATION_ROUNDS 10000
#define TRIALS 200

static struct mlc_curve *curve;
static u64 span, request, work;
static cpu_set_t allowed;
static bool stopped;

static struct {
	u64 steps;
	u64 sink; /* keeps the compiler from dropping the work */
} ____cacheline_aligned_in_smp progress[2];

static double now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1e9 + now.tv_nsec;
}

static u64 churn(u64 value, u64 rounds)
{
	while (rounds--)
		value = mlc_hash(value + 1);
	return value;
}

static void read_randomly(u64 seed, u32 requests)
{
	while (requests--) {
		u64 first;

		seed = churn(seed, work + 1);
		first = ((seed >> 32) * (span / request) >> 32) * request;
		if (curve)
			mlc_curve_record(curve, first, first + request - 1, false);
	}
	WRITE_ONCE(progress[mlc_this_cpu].sink, seed);
}

static void calibrate(void)
{
	double best = 1e18;

	for (int trial = 0; trial < TRIALS; trial++) {
		double start = now_ns();

		WRITE_ONCE(progress[mlc_this_cpu].sink, churn(trial, CALIBRATION_ROUNDS));
		best = min(best, now_ns() - start);
	}
	work = HIT_NS * CALIBRATION_ROUNDS / best;
}

static void read_batch(void)
{
	u64 *count = &progress[mlc_this_cpu].steps;

	for (int step = 0; step < STEPS; step++) {
		read_randomly(mlc_hash(*count * nr_cpu_ids + mlc_this_cpu), STEP_REQUESTS);
		WRITE_ONCE(*count, *count + 1);
	}
}

/* On a busy machine, the scheduler may well leave both threads on one CPU. */
static void take_cpu(unsigned int index)
{
	cpu_set_t one;
	int cpu;

	mlc_this_cpu = index;
	for (cpu = 0; cpu < CPU_SETSIZE; cpu++)
		if (CPU_ISSET(cpu, &allowed) && !index--)
			break;
	CPU_ZERO(&one);
	CPU_SET(cpu, &one);
	if (sched_setaffinity(0, sizeof(one), &one))
		err(EXIT_FAILURE, "two CPUs are needed");
}

static void *read_until_stopped(void *unused)
{
	take_cpu(1);
	while (!READ_ONCE(stopped))
		read_batch();
	return NULL;
}

static int compare(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

/* A batch counts only if the threads ran side by side, so the machine need not be quiet. */
static double reads_per_ns(bool two)
{
	double rates[TRIALS];
	pthread_t other;
	int count = 0;

	stopped = !two;
	pthread_create(&other, NULL, read_until_stopped, NULL);
	while (count < TRIALS) {
		u64 steps = READ_ONCE(progress[1].steps);
		double start = now_ns();

		read_batch();
		steps = READ_ONCE(progress[1].steps) - steps;
		if (!two || (steps >= STEPS * 9 / 10 && steps <= STEPS * 11 / 10))
			rates[count++] = (STEPS + steps) * STEP_REQUESTS / (now_ns() - start);
	}
	WRITE_ONCE(stopped, true);
	pthread_join(other, NULL);

	qsort(rates, TRIALS, sizeof(*rates), compare);
	return rates[TRIALS / 2];
}

static void print_scaling(const char *label)
{
	double one = reads_per_ns(false);

	printf("%s: %.0f ns a read; two threads do %.2f times as many\n", label, 1 / one,
	       reads_per_ns(true) / one);
}

int main(int argc, char **argv)
{
	if (argc < 3)
		return EXIT_FAILURE;
	span = atoll(argv[1]);
	request = atoll(argv[2]);

	if (argc > 3) {
		sched_getaffinity(0, sizeof(allowed), &allowed);
		take_cpu(0);
		calibrate();
		print_scaling("without the curve");
		curve = mlc_curve_create();
		print_scaling("with the curve");
	} else {
		curve = mlc_curve_create();
		read_randomly(1, REQUESTS);
		printf("%d requests\n", REQUESTS);
	}
	mlc_curve_destroy(curve);
	return EXIT_SUCCESS;
}
