// SPDX-License-Identifier: GPL-2.0-only
/*
 * Compressors are often modules, and only the crypto API finds a module that
 * this one was not linked to. But it may not be called with interrupts off, so
 * lines are expanded by the libraries, which a kernel has built in for its initramfs.
 */
#include "kernel/memory/codecs.h"

#include <crypto/acompress.h>
#include <linux/lz4.h>
#include <linux/scatterlist.h>
#include <linux/zstd.h>

#include "kernel/common/log.h"
#include "kernel/compat/compat.h"

#define HAS_ACOMP IS_BUILTIN(CONFIG_CRYPTO_ACOMP2)
#define HAS_LZ4 (HAS_ACOMP && IS_BUILTIN(CONFIG_LZ4_DECOMPRESS))
#define HAS_ZSTD (HAS_ACOMP && IS_BUILTIN(CONFIG_ZSTD_DECOMPRESS))

/* A cache that starts in the initramfs may want a codec before there is one to load. */
#define RETRY_DELAY (60 * HZ)

/* Each takes over 90 KiB, so CPUs beyond these share. */
#define MAX_ZSTD_CONTEXTS 8U

static struct codec {
	struct acomp_req *request; /* NULL until it is loaded */
	struct crypto_acomp *transform;
	struct delayed_work load;
	bool failed;
} codecs[MLC_COMPRESS_END];

static struct zstd_context {
	spinlock_t lock; /* taken under a bank's */
	void *memory;
	zstd_dctx *dctx;
} ____cacheline_aligned_in_smp zstd_contexts[MAX_ZSTD_CONTEXTS];

static unsigned int nr_zstd_contexts(void)
{
	return min_t(unsigned int, nr_cpu_ids, MAX_ZSTD_CONTEXTS);
}

static int provide_zstd_contexts(void)
{
	size_t bytes = zstd_dctx_workspace_bound();
	unsigned int i;

	for (i = 0; i < nr_zstd_contexts(); i++) {
		struct zstd_context *context = &zstd_contexts[i];

		if (!context->memory)
			WRITE_ONCE(context->memory, mlc_alloc(bytes));
		context->dctx = zstd_init_dctx(context->memory, bytes);
		if (!context->dctx)
			return -ENOMEM;
	}
	return 0;
}

static int load(enum mlc_compress kind)
{
	struct codec *codec = &codecs[kind];
	struct crypto_acomp *transform;
	struct acomp_req *request;

	if (!(kind == MLC_COMPRESS_LZ4 ? HAS_LZ4 : HAS_ZSTD))
		return -ENOENT;

	transform = crypto_alloc_acomp(mlc_compress_names[kind], 0, CRYPTO_ALG_ASYNC);
	if (IS_ERR(transform))
		return PTR_ERR(transform);

	request = acomp_request_alloc(transform);
	if (!request || (HAS_ZSTD && kind == MLC_COMPRESS_ZSTD && provide_zstd_contexts())) {
		if (request)
			acomp_request_free(request);
		crypto_free_acomp(transform);
		return -ENOMEM;
	}

	acomp_request_set_callback(request, CRYPTO_TFM_REQ_MAY_SLEEP, NULL, NULL);
	codec->transform = transform;
	/* Pairs with is_ready(). */
	smp_store_release(&codec->request, request);
	return 0;
}

/* modprobe may have to read a cached device that is suspended, so no cache ever waits for this. */
static void load_work(struct work_struct *work)
{
	struct codec *codec = container_of(work, struct codec, load.work);
	int err = codec->request ? 0 : load(codec - codecs);

	if (err && !codec->failed)
		DMINFO("carrying on without the codec %s: error %d",
		       mlc_compress_names[codec - codecs], err);
	WRITE_ONCE(codec->failed, err != 0);
}

static bool is_ready(enum mlc_compress kind)
{
	struct codec *codec = &codecs[kind];

	/* Pairs with load(). */
	if (smp_load_acquire(&codec->request))
		return true;

	queue_delayed_work(system_dfl_wq, &codec->load, READ_ONCE(codec->failed) ? RETRY_DELAY : 0);
	return false;
}

static u32 compress(enum mlc_compress kind, const void *line, void *to, u32 room, u64 *ns)
{
	struct acomp_req *request = codecs[kind].request;
	struct scatterlist source, target;
	u64 began = ktime_get_ns();
	int err;

	sg_init_one(&source, line, MLC_LINE_BYTES);
	sg_init_one(&target, to, room);
	acomp_request_set_params(request, &source, &target, MLC_LINE_BYTES, room);
	err = HAS_ACOMP ? crypto_acomp_compress(request) : -ENOENT;
	*ns = ktime_get_ns() - began;
	return err || request->dlen > room ? 0 : request->dlen;
}

const struct mlc_codecs mlc_codecs = { .ready = is_ready, .compress = compress };

static size_t expand_zstd(const void *from, u32 bytes, void *line)
{
	struct zstd_context *context = &zstd_contexts[raw_smp_processor_id() % MAX_ZSTD_CONTEXTS];
	size_t result;

	spin_lock(&context->lock);
	result = zstd_decompress_dctx(context->dctx, line, MLC_LINE_BYTES, from, bytes);
	spin_unlock(&context->lock);
	return result;
}

bool mlc_expand(enum mlc_compress codec, const void *from, u32 bytes, void *line)
{
	if (codec == MLC_COMPRESS_LZ4)
		return HAS_LZ4 &&
		       LZ4_decompress_safe(from, line, bytes, MLC_LINE_BYTES) == MLC_LINE_BYTES;
	return HAS_ZSTD && expand_zstd(from, bytes, line) == MLC_LINE_BYTES;
}

size_t mlc_codecs_bytes(void)
{
	size_t bytes = 0;
	unsigned int i;

	for (i = 0; HAS_ZSTD && i < MAX_ZSTD_CONTEXTS; i++)
		if (READ_ONCE(zstd_contexts[i].memory))
			bytes += PAGE_ALIGN(zstd_dctx_workspace_bound());
	return bytes;
}

void __init mlc_codecs_init(void)
{
	enum mlc_compress kind;
	unsigned int i;

	mlc_for_each_codec(kind)
		INIT_DELAYED_WORK(&codecs[kind].load, load_work);
	for (i = 0; i < MAX_ZSTD_CONTEXTS; i++)
		spin_lock_init(&zstd_contexts[i].lock);
}

void mlc_codecs_exit(void)
{
	enum mlc_compress kind;
	unsigned int i;

	mlc_for_each_codec(kind) {
		cancel_delayed_work_sync(&codecs[kind].load);
		if (HAS_ACOMP && codecs[kind].request) {
			acomp_request_free(codecs[kind].request);
			crypto_free_acomp(codecs[kind].transform);
		}
	}
	for (i = 0; i < MAX_ZSTD_CONTEXTS; i++)
		mlc_free(zstd_contexts[i].memory);
}
