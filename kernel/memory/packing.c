// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/memory/packing.h"

#include <linux/sched/mm.h>

#include "kernel/common/stopwatch.h"
#include "kernel/memory/codecs.h"

/*
 * An unbound worker runs on the node that queued its work, and that node has just allocated
 * lines. It has normal priority, so it shares a busy CPU with the applications. An
 * administrator can change its priority and its CPUs in /sys/devices/virtual/workqueue.
 */
static struct workqueue_struct *packing_wq __ro_after_init;

int __init mlc_packing_module_init(void)
{
	int err = mlc_codecs_init();

	if (err)
		return err;

	packing_wq = alloc_workqueue("mlcache-pack", WQ_UNBOUND | WQ_SYSFS, mlc_nr_compressors());
	if (packing_wq)
		return 0;

	mlc_codecs_exit();
	return -ENOMEM;
}

void mlc_packing_module_exit(void)
{
	destroy_workqueue(packing_wq);
	mlc_codecs_exit();
}

static void pack_work(struct work_struct *work)
{
	struct mlc_bank_work *self = container_of(work, struct mlc_bank_work, work);
	struct mlc_packing *packing = self->packing;
	struct mlc_workspace *workspace = mlc_compressor_get();
	struct mlc_stopwatch watch = mlc_stopwatch_start();
	/* A reload waits for this with its device suspended. */
	unsigned int noio = memalloc_noio_save();

	if (mlc_pack(&packing->packer, self - packing->banks, workspace))
		queue_work(packing_wq, work);
	mlc_count(packing->packer.cache, MLC_CPU_NS, mlc_stopwatch_ns(&watch));
	memalloc_noio_restore(noio);
	mlc_compressor_put(workspace);
}

void mlc_packing_init(struct mlc_packing *packing, struct mlc_cache *cache, struct mlc_curve *curve)
{
	unsigned int i;

	mlc_packer_init(&packing->packer, cache, curve, &mlc_codecs);
	for (i = 0; i < MLC_MAX_BANKS; i++) {
		packing->banks[i].packing = packing;
		INIT_WORK(&packing->banks[i].work, pack_work);
	}
}

void mlc_packing_kick(struct mlc_packing *packing, u32 bank)
{
	queue_work(packing_wq, &packing->banks[bank].work);
}

void mlc_packing_stop(struct mlc_packing *packing)
{
	unsigned int i;

	for (i = 0; i < MLC_MAX_BANKS; i++)
		cancel_work_sync(&packing->banks[i].work);
}
