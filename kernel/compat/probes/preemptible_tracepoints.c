// SPDX-License-Identifier: GPL-2.0-only
/* Compiles if tracepoints rely on fast SRCU, and turn preemption off in neither of two ways. */
#include <linux/srcu.h>
#include <linux/tracepoint.h>

#undef preempt_disable_notrace
#define preempt_disable_notrace() undeclared
#define class_preempt_notrace_constructor undeclared

DECLARE_TRACE(probe, TP_PROTO(int value), TP_ARGS(value));

const void *const probe[] = { &tracepoint_srcu, srcu_read_lock_fast_notrace };
