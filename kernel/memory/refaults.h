/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The page cache's returns: pages that were evicted because the machine was full,
 * and were then read again. The kernel's own count of refaults would not do, since
 * it includes those that a cgroup's limit causes, which more free memory cannot prevent.
 */
#ifndef MLC_KERNEL_MEMORY_REFAULTS_H
#define MLC_KERNEL_MEMORY_REFAULTS_H

#include <linux/mm_types.h>

#include "engine/sizing/budget.h"

/* The page cache and all caches share it. */
extern struct mlc_eviction_log mlc_eviction_log;

/* These two run in any context. The folio is in its mapping. */
void mlc_refaults_evict(struct folio *folio);

/* True if it has counted a refault. @above says whether the folio's file lies on a cache. */
bool mlc_refaults_add(struct folio *folio, bool above);

/* Fills in ->step, ->step_samples, ->evicting and ->returns. One caller at a time. */
void mlc_refaults_observe(struct mlc_machine *machine);

#endif
