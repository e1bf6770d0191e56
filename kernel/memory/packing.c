// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/memory/packing.h"

#include <linux/sched/mm.h>

#include "kernel/common/stopwatch.h"
#include "kernel/memory/codecs.h"

/*
 * Ordered, so compression never takes more than one CPU, and the caches can
 * share the codecs and these buffers. At normal priority, a reader that never
 * waits would starve the very work that keeps it from waiting.
 */
static struct workqueue_struct *packing_wq __ro_after_init;
static void *buffers __ro_after_init;

int __init mlc_packing_module_init(void)
{
	mlc_codecs_init();
	buffers = kmalloc(2 * MLC_LINE_BYTES, GFP_KERNEL);
	if (!buffers)
		return -ENOMEM;

	packing_wq = alloc_ordered_workqueue("mlcache-pack", WQ_HIGHPRI);
	if (packing_wq)
		return 0;

	kfree(buffers);
	return -ENOMEM;
}

void mlc_packing_module_exit(void)
{
	destroy_workqueue(packing_wq);
	mlc_codecs_exit();
	kfree(buffers);
}

static void pack_work(struct work_struct *work)
{
	struct mlc_packer *packer = &container_of(work, struct mlc_packing, work)->packer;
	struct mlc_stopwatch watch = mlc_stopwatch_start();
	/* A reload waits for this with its device suspended. */
	unsigned int noio = memalloc_noio_save();

	if (mlc_pack(packer))
		queue_work(packing_wq, work);
	mlc_count(packer->cache, MLC_CPU_NS, mlc_stopwatch_ns(&watch));
	memalloc_noio_restore(noio);
}

void mlc_packing_init(struct mlc_packing *packing, struct mlc_cache *cache, struct mlc_curve *curve)
{
	packing->packer = (struct mlc_packer){
		.cache = cache,
		.curve = curve,
		.codecs = &mlc_codecs,
		.line = buffers,
		.packed = buffers + MLC_LINE_BYTES,
	};
	INIT_WORK(&packing->work, pack_work);
}

void mlc_packing_kick(struct mlc_packing *packing)
{
	queue_work(packing_wq, &packing->work);
}

void mlc_packing_stop(struct mlc_packing *packing)
{
	cancel_work_sync(&packing->work);
}
