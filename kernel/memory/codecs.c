// SPDX-License-Identifier: GPL-2.0-only
/*
 * The compressors are often modules, and only the crypto API finds a module that this
 * one was not linked to. But that API may sleep, and a read may be forbidden to. So lines
 * are expanded by the libraries, which a kernel has built in for its initramfs.
 */
#include "kernel/memory/codecs.h"

#include <crypto/acompress.h>
#include <linux/lz4.h>
#include <linux/scatterlist.h>
#include <linux/zstd.h>

#include "kernel/common/log.h"
#include "kernel/common/stopwatch.h"
#include "kernel/compat/compat.h"

#define HAS_ACOMP IS_BUILTIN(CONFIG_CRYPTO_ACOMP2)
#define HAS_LZ4 (HAS_ACOMP && IS_BUILTIN(CONFIG_LZ4_DECOMPRESS))
#define HAS_ZSTD (HAS_ACOMP && IS_BUILTIN(CONFIG_ZSTD_DECOMPRESS))

/* A cache that starts in the initramfs may want a codec before there is one to load. */
#define RETRY_DELAY (60 * HZ)

/* A compressor for zstd takes over 1 MiB, so the CPUs beyond these share. */
#define MAX_COMPRESSORS 8U

static struct codec {
	struct delayed_work load;
	bool ready, failed;
} codecs[MLC_COMPRESS_END];

struct compressor {
	struct mutex lock;
	struct mlc_workspace workspace;
	struct crypto_acomp *transform[MLC_COMPRESS_END];
	struct acomp_req *request[MLC_COMPRESS_END];
};

struct expander {
	spinlock_t lock;
	struct mlc_workspace workspace;
	zstd_dctx *zstd;
	void *zstd_memory;
};

static struct compressor compressors[MAX_COMPRESSORS];
static unsigned int nr_compressors __ro_after_init;

/* A CPU that was offline when the module was loaded uses another CPU's. */
static DEFINE_PER_CPU(struct expander, expanders);
static struct cpumask expander_cpus __ro_after_init;

#define for_each_compressor(compressor)                                               \
	for ((compressor) = compressors; (compressor) < compressors + nr_compressors; \
	     (compressor)++)

static int provide_zstd(struct expander *expander, int node)
{
	size_t bytes = zstd_dctx_workspace_bound();

	if (!expander->zstd_memory)
		WRITE_ONCE(expander->zstd_memory,
			   kvmalloc_node(bytes, GFP_KERNEL | __GFP_NOWARN, node));
	expander->zstd = zstd_init_dctx(expander->zstd_memory, bytes);
	return expander->zstd ? 0 : -ENOMEM;
}

static int provide_request(struct compressor *compressor, enum mlc_compress kind)
{
	struct crypto_acomp *transform;
	struct acomp_req *request;

	if (compressor->request[kind])
		return 0;

	transform = crypto_alloc_acomp(mlc_compress_names[kind], 0, CRYPTO_ALG_ASYNC);
	if (IS_ERR(transform))
		return PTR_ERR(transform);

	request = acomp_request_alloc(transform);
	if (!request) {
		crypto_free_acomp(transform);
		return -ENOMEM;
	}

	acomp_request_set_callback(request, CRYPTO_TFM_REQ_MAY_SLEEP, NULL, NULL);
	compressor->transform[kind] = transform;
	compressor->request[kind] = request;
	return 0;
}

/* After a failure, the next try carries on with what this one has allocated. */
static int load(enum mlc_compress kind)
{
	struct compressor *compressor;
	unsigned int cpu;
	int err = 0;

	if (!(kind == MLC_COMPRESS_LZ4 ? HAS_LZ4 : HAS_ZSTD))
		return -ENOENT;

	for_each_compressor(compressor)
		err = err ?: provide_request(compressor, kind);
	if (HAS_ZSTD && kind == MLC_COMPRESS_ZSTD)
		for_each_cpu(cpu, &expander_cpus)
			err = err ?: provide_zstd(per_cpu_ptr(&expanders, cpu), cpu_to_node(cpu));

	/* Pairs with is_ready(). */
	smp_store_release(&codecs[kind].ready, !err);
	return err;
}

/* modprobe may have to read a cached device that is suspended, so no cache ever waits for this. */
static void load_work(struct work_struct *work)
{
	struct codec *codec = container_of(work, struct codec, load.work);
	int err = codec->ready ? 0 : load(codec - codecs);

	if (err && !codec->failed)
		DMINFO("carrying on without the codec %s: error %d",
		       mlc_compress_names[codec - codecs], err);
	WRITE_ONCE(codec->failed, err != 0);
}

static bool is_ready(enum mlc_compress kind)
{
	struct codec *codec = &codecs[kind];

	/* Pairs with load(). */
	if (smp_load_acquire(&codec->ready))
		return true;

	queue_delayed_work(system_dfl_wq, &codec->load, READ_ONCE(codec->failed) ? RETRY_DELAY : 0);
	return false;
}

static u32 compress(struct mlc_workspace *workspace, u32 room, u64 *ns)
{
	struct compressor *compressor = container_of(workspace, struct compressor, workspace);
	struct acomp_req *request = compressor->request[workspace->codec];
	struct mlc_stopwatch watch = mlc_stopwatch_start();
	struct scatterlist source, target;
	int err;

	sg_init_one(&source, workspace->line, MLC_LINE_BYTES);
	sg_init_one(&target, workspace->packed, room);
	acomp_request_set_params(request, &source, &target, MLC_LINE_BYTES, room);
	err = HAS_ACOMP ? crypto_acomp_compress(request) : -ENOENT;
	*ns = mlc_stopwatch_ns(&watch);
	return err || request->dlen > room ? 0 : request->dlen;
}

const struct mlc_codecs mlc_codecs = { .ready = is_ready, .compress = compress };

unsigned int mlc_nr_compressors(void)
{
	return nr_compressors;
}

struct mlc_workspace *mlc_compressor_get(void)
{
	unsigned int i, first = raw_smp_processor_id() % nr_compressors;

	for (i = 0; i < nr_compressors; i++) {
		struct compressor *compressor = &compressors[(first + i) % nr_compressors];

		if (mutex_trylock(&compressor->lock))
			return &compressor->workspace;
	}
	mutex_lock(&compressors[first].lock);
	return &compressors[first].workspace;
}

void mlc_compressor_put(struct mlc_workspace *workspace)
{
	mutex_unlock(&container_of(workspace, struct compressor, workspace)->lock);
}

struct mlc_workspace *mlc_expander_get(void) __acquires(expander)
{
	unsigned int cpu = raw_smp_processor_id();
	struct expander *expander;

	if (unlikely(!cpumask_test_cpu(cpu, &expander_cpus)))
		cpu = cpumask_nth(cpu % cpumask_weight(&expander_cpus), &expander_cpus);
	expander = per_cpu_ptr(&expanders, cpu);
	spin_lock(&expander->lock);
	return &expander->workspace;
}

void mlc_expander_put(struct mlc_workspace *workspace) __releases(expander)
{
	spin_unlock(&container_of(workspace, struct expander, workspace)->lock);
}

/* The bytes that it has written to the line, or an error, which is never as many as a line has. */
static size_t expand(struct expander *expander)
{
	const struct mlc_workspace *workspace = &expander->workspace;

	if (HAS_LZ4 && workspace->codec == MLC_COMPRESS_LZ4)
		return LZ4_decompress_safe(workspace->packed, workspace->line, workspace->bytes,
					   MLC_LINE_BYTES);
	if (HAS_ZSTD && workspace->codec == MLC_COMPRESS_ZSTD)
		return zstd_decompress_dctx(expander->zstd, workspace->line, MLC_LINE_BYTES,
					    workspace->packed, workspace->bytes);
	return 0;
}

bool mlc_expand(struct mlc_workspace *workspace, u64 *ns)
{
	struct mlc_stopwatch watch = mlc_stopwatch_start();
	size_t bytes = expand(container_of(workspace, struct expander, workspace));

	*ns = mlc_stopwatch_ns(&watch);
	return bytes == MLC_LINE_BYTES;
}

size_t mlc_codecs_bytes(void)
{
	size_t bytes = 0;
	unsigned int cpu;

	for_each_cpu(cpu, &expander_cpus)
		if (HAS_ZSTD && READ_ONCE(per_cpu_ptr(&expanders, cpu)->zstd_memory))
			bytes += PAGE_ALIGN(zstd_dctx_workspace_bound());
	return bytes;
}

static int __init provide_buffers(struct mlc_workspace *workspace, int node)
{
	workspace->line = kmalloc_node(2 * MLC_LINE_BYTES, GFP_KERNEL, node);
	if (!workspace->line)
		return -ENOMEM;

	workspace->packed = workspace->line + MLC_LINE_BYTES;
	return 0;
}

int __init mlc_codecs_init(void)
{
	struct compressor *compressor;
	enum mlc_compress kind;
	unsigned int cpu;
	int err = 0;

	mlc_for_each_codec(kind)
		INIT_DELAYED_WORK(&codecs[kind].load, load_work);

	cpumask_copy(&expander_cpus, cpu_online_mask);
	for_each_cpu(cpu, &expander_cpus) {
		struct expander *expander = per_cpu_ptr(&expanders, cpu);

		spin_lock_init(&expander->lock);
		err = err ?: provide_buffers(&expander->workspace, cpu_to_node(cpu));
	}

	nr_compressors = min(cpumask_weight(&expander_cpus), MAX_COMPRESSORS);
	for_each_compressor(compressor) {
		mutex_init(&compressor->lock);
		err = err ?: provide_buffers(&compressor->workspace, NUMA_NO_NODE);
	}

	if (err)
		mlc_codecs_exit();
	return err;
}

void mlc_codecs_exit(void)
{
	struct compressor *compressor;
	enum mlc_compress kind;
	unsigned int cpu;

	mlc_for_each_codec(kind)
		cancel_delayed_work_sync(&codecs[kind].load);

	for_each_compressor(compressor) {
		mlc_for_each_codec(kind) {
			if (HAS_ACOMP && compressor->request[kind]) {
				acomp_request_free(compressor->request[kind]);
				crypto_free_acomp(compressor->transform[kind]);
			}
		}
		kfree(compressor->workspace.line);
	}
	for_each_cpu(cpu, &expander_cpus) {
		kvfree(per_cpu_ptr(&expanders, cpu)->zstd_memory);
		kfree(per_cpu_ptr(&expanders, cpu)->workspace.line);
	}
}
