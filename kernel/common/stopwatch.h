/* SPDX-License-Identifier: GPL-2.0-only */
/* The CPU time of a stretch of code, in any context. */
#ifndef MLC_KERNEL_COMMON_STOPWATCH_H
#define MLC_KERNEL_COMMON_STOPWATCH_H

#include <linux/sched.h>
#include <linux/sched/clock.h>

struct mlc_stopwatch {
	u64 clock_ns, run_ns;
	unsigned long switches;
};

static inline unsigned long mlc_task_switches(void)
{
	return READ_ONCE(current->nvcsw) + READ_ONCE(current->nivcsw);
}

static inline struct mlc_stopwatch mlc_stopwatch_start(void)
{
	return (struct mlc_stopwatch){
		.switches = mlc_task_switches(),
		.run_ns = READ_ONCE(current->se.sum_exec_runtime),
		.clock_ns = local_clock(),
	};
}

/*
 * The clock is exact while the task stays on its CPU. Otherwise this takes the
 * scheduler's account, which is brought up to date only at ticks and switches.
 */
static inline u64 mlc_stopwatch_ns(const struct mlc_stopwatch *watch)
{
	s64 ns = local_clock() - watch->clock_ns;

	if (mlc_task_switches() != watch->switches)
		ns = min_t(s64, ns, READ_ONCE(current->se.sum_exec_runtime) - watch->run_ns);
	return max_t(s64, ns, 0);
}

#endif
