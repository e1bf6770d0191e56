// SPDX-License-Identifier: GPL-2.0-only
#include "engine/codec.h"

#include "engine/cache.h"
#include "engine/store/expand.h"

/* Of a codec that is not in use, for each choice. */
#define PROBES 4
#define PROBE_TRIES 32

/* A codec has to gain this part more than a weaker one, since the gains are estimates. */
#define STRONGER_DIVISOR 16

/* Fewer hits than this are within the error of the curve. */
#define LEAST_HITS_PPM (MLC_PPM / 100)

/* Copies never outrank other lines where the page cache is half as large as the cache. */
#define MAX_COPY_WORTH 128

void mlc_packer_init(struct mlc_packer *packer, struct mlc_cache *cache, struct mlc_curve *curve,
		     const struct mlc_codecs *codecs)
{
	*packer = (struct mlc_packer){ .cache = cache, .curve = curve, .codecs = codecs };
	mutex_init(&packer->lock);
}

bool mlc_compress_line(const struct mlc_packer *packer, struct mlc_workspace *workspace,
		       struct mlc_yield *yield)
{
	u64 ns;

	if (!memchr_inv(workspace->line, 0, MLC_LINE_BYTES)) {
		workspace->bytes = 0;
		mlc_yield_add(yield, 0, 0);
		return true;
	}

	workspace->bytes = packer->codecs->compress(workspace, MLC_MAX_PACKED_BYTES, &ns);
	mlc_count(packer->cache, MLC_COMPRESS_NS, ns);
	mlc_yield_add(yield, workspace->bytes ? mlc_cell_size(workspace->bytes) : MLC_LINE_BYTES,
		      ns);
	return workspace->bytes;
}

void mlc_choice_learn(struct mlc_packer *packer, enum mlc_compress codec,
		      const struct mlc_yield *yield)
{
	mutex_lock(&packer->lock);
	mlc_yield_merge(&packer->yield[codec], yield);
	mutex_unlock(&packer->lock);
}

/* Copies a line that @dice picks. Packed ones too: the others are no fair sample. */
static bool copy_any(struct mlc_cache *cache, u64 dice, void *to)
{
	struct mlc_bank *bank = &cache->banks[dice & (cache->nr_banks - 1)];
	struct mlc_workspace *workspace = cache->host->get_workspace();
	bool packed = false, copied = false;
	unsigned long flags;
	u32 slot;

	spin_lock_irqsave(&bank->lock, flags);
	slot = (dice >> 32) * bank->lines.buckets >> 32;
	if (slot) {
		const struct mlc_line *line = mlc_bank_line(bank, slot);

		packed = mlc_line_is_packed(line);
		copied = mlc_line_may_pack(line);
		if (packed)
			mlc_workspace_load(workspace, line);
		else if (copied)
			mlc_copy_line(to, line->data);
	}
	spin_unlock_irqrestore(&bank->lock, flags);

	if (packed && mlc_workspace_expand(workspace, cache)) {
		mlc_copy_line(to, workspace->line);
		copied = true;
	}
	cache->host->put_workspace(workspace);
	return copied;
}

/* Tries @codec on a few lines, and leaves them as they are. */
static void probe(struct mlc_packer *packer, enum mlc_compress codec,
		  struct mlc_workspace *workspace)
{
	u32 tries, probes = 0;

	workspace->codec = codec;
	for (tries = 0; tries < PROBE_TRIES && probes < PROBES; tries++) {
		if (copy_any(packer->cache, mlc_hash(packer->then.fills + tries),
			     workspace->line)) {
			mlc_compress_line(packer, workspace, &packer->yield[codec]);
			probes++;
		}
	}
}

static u32 per_million(u64 count, u64 lines)
{
	return min_t(u64, div64_u64(count * MLC_PPM, lines), U32_MAX);
}

/* The part of the origin's time for a request that falls to one line of a request. */
static u64 request_share(u32 request_ns, u64 requests, u64 lines)
{
	return requests < lines ? div64_u64(request_ns * requests, lines) : request_ns;
}

/* What the origin is charged for a missed line, given the traffic from @then to @now. */
static u32 miss_ns(const struct mlc_cache *cache, const struct mlc_traffic *then,
		   const struct mlc_traffic *now)
{
	const struct mlc_times *set = &cache->settings.times;
	const struct mlc_cost *cost = &cache->costs->read;
	u32 request_ns = READ_ONCE(set->startup_ns), line_ns = READ_ONCE(set->transfer_ns);
	u64 share_ns;

	/* The costs of an origin that is as fast as memory are only nominal. */
	if (!mlc_cost_is_instant(cache->costs)) {
		request_ns = request_ns ?: mlc_cost_request(cost, MLC_IO_RANDOM);
		line_ns = line_ns ?: READ_ONCE(cost->line_ns);
	}

	/* Prefetch may make the origin's requests the larger. */
	share_ns =
		min(request_share(request_ns, now->reads - then->reads, now->lines - then->lines),
		    request_share(request_ns, now->origin_reads - then->origin_reads,
				  now->origin_lines - then->origin_lines));
	return min_t(u64, line_ns + share_ns, U32_MAX);
}

/* How the cache has been used since the last call. False if it has not been read. */
static bool look_out(struct mlc_packer *packer, const struct mlc_usage *usage,
		     struct mlc_outlook *outlook)
{
	struct mlc_cache *cache = packer->cache;
	const struct mlc_traffic then = packer->then, now = {
		.fills = usage->added,
		.misses = mlc_counter_sum(cache, MLC_READ_MISSES),
		.writes = mlc_counter_sum(cache, MLC_WRITE_MISSES),
		.demotions = mlc_counter_sum(cache, MLC_DEMOTIONS),
		.reads = mlc_counter_sum(cache, MLC_READS),
		.lines = mlc_lines_read(cache),
		.origin_reads = mlc_counter_sum(cache, MLC_ORIGIN_READS),
		.origin_lines = mlc_counter_sum(cache, MLC_ORIGIN_READ_BYTES) >> MLC_LINE_SHIFT,
	};
	u64 lines = now.lines - then.lines;
	u32 limit = READ_ONCE(cache->limit);

	packer->then = now;
	if (!lines)
		return false;

	/*
	 * A codec is judged at the size that the cache could reach, since it may have to
	 * compress to be given that memory. The page cache would shrink by as much.
	 */
	outlook->stored = usage->stored;
	outlook->above = mlc_lines_above(usage);
	outlook->memory = max(limit, READ_ONCE(packer->reach));
	outlook->pages = usage->notes - min(usage->notes, outlook->memory - limit);
	outlook->step = (outlook->memory + outlook->pages) / MLC_POINTS_PER_SIZE ?: 1;
	mlc_curve_recent(packer->curve, 0, outlook->step, outlook->hit_ppm, MLC_POINTS);

	outlook->misses_ppm = per_million(now.misses - then.misses, lines);
	outlook->writes_ppm = per_million(now.writes - then.writes, lines);
	outlook->demotions_ppm = per_million(now.demotions - then.demotions, lines);
	outlook->origin_ns = miss_ns(cache, &then, &now);
	return true;
}

/* Whether @codec would gain more than *@to_beat. If it would, it raises that for the next codec. */
static enum mlc_compress_reason judge(struct mlc_packer *packer, const struct mlc_outlook *outlook,
				      enum mlc_compress codec, s64 *to_beat,
				      struct mlc_workspace *workspace)
{
	struct mlc_codec_price price = mlc_codec_price(codec, NULL);
	s64 gain;

	/* A codec that could not win on any data is not even loaded. */
	if (mlc_hits_gained(outlook, price.density) < LEAST_HITS_PPM)
		return MLC_COMPRESS_NO_REUSE;
	if (mlc_codec_gain(outlook, &price) <= *to_beat)
		return MLC_COMPRESS_TOO_SLOW;
	if (!packer->codecs->ready(codec))
		return MLC_COMPRESS_NO_CODEC;

	if (codec != packer->chosen)
		probe(packer, codec, workspace);
	price = mlc_codec_price(codec, &packer->yield[codec]);
	mlc_yield_fade(&packer->yield[codec]);
	if (mlc_hits_gained(outlook, price.density) < LEAST_HITS_PPM)
		return MLC_COMPRESS_TOO_DENSE;

	gain = mlc_codec_gain(outlook, &price);
	if (gain <= *to_beat)
		return MLC_COMPRESS_TOO_SLOW;

	*to_beat = gain + div_u64(gain, STRONGER_DIVISOR);
	return MLC_COMPRESS_PAYS;
}

static void choose(struct mlc_packer *packer, const struct mlc_outlook *outlook,
		   struct mlc_workspace *workspace)
{
	enum mlc_compress codec, chosen = MLC_COMPRESS_OFF;
	enum mlc_compress_reason reason = MLC_COMPRESS_NO_REUSE;
	s64 to_beat = 0;

	mlc_for_each_codec(codec) {
		enum mlc_compress_reason verdict = judge(packer, outlook, codec, &to_beat,
							 workspace);

		if (verdict == MLC_COMPRESS_PAYS)
			chosen = codec;
		reason = max(reason, verdict);
	}
	WRITE_ONCE(packer->chosen, chosen);
	WRITE_ONCE(packer->reason, reason);
}

/* Tells the budget and the store what the codec in use costs. */
static void advise(struct mlc_packer *packer, const struct mlc_outlook *outlook)
{
	struct mlc_advice *advice = &packer->cache->advice;
	enum mlc_compress codec = mlc_codec_now(packer);
	struct mlc_codec_price price = mlc_codec_price(codec, &packer->yield[codec]);

	WRITE_ONCE(packer->prices.miss_ns, outlook->origin_ns);
	WRITE_ONCE(packer->prices.codec.density, price.density);
	WRITE_ONCE(packer->prices.codec.compress_ns, price.compress_ns);
	WRITE_ONCE(packer->prices.codec.expand_ns, price.expand_ns);

	WRITE_ONCE(advice->copy_worth,
		   min_t(u64, div_u64(256ULL * price.compress_ns, outlook->origin_ns ?: 1),
			 MAX_COPY_WORTH));
	WRITE_ONCE(advice->selective, mlc_selection_pays(outlook, price.compress_ns));

	/* choose() fades what it looks at, and does not run for a codec that the user has named. */
	if (READ_ONCE(packer->cache->settings.compress) != MLC_COMPRESS_AUTO)
		mlc_yield_fade(&packer->yield[codec]);
}

static void review(struct mlc_packer *packer, struct mlc_workspace *workspace)
{
	struct mlc_cache *cache = packer->cache;
	struct mlc_outlook outlook;
	struct mlc_usage usage;

	/* Every bank asks for a review at about the same time, and one review serves them all. */
	mlc_cache_usage(cache, &usage);
	if (usage.added - packer->then.fills < MLC_REVIEW_LINES / 2 * cache->nr_banks)
		return;

	if (!look_out(packer, &usage, &outlook)) {
		WRITE_ONCE(packer->chosen, MLC_COMPRESS_OFF);
		WRITE_ONCE(packer->reason, MLC_COMPRESS_NO_REUSE);
		WRITE_ONCE(packer->prices.codec.density, MLC_PLAIN_DENSITY);
		WRITE_ONCE(cache->advice.selective, false);
		return;
	}

	if (READ_ONCE(cache->settings.compress) == MLC_COMPRESS_AUTO)
		choose(packer, &outlook, workspace);
	advise(packer, &outlook);
}

void mlc_choice_review(struct mlc_packer *packer, struct mlc_workspace *workspace)
{
	mutex_lock(&packer->lock);
	review(packer, workspace);
	mutex_unlock(&packer->lock);
}

struct mlc_line_prices mlc_packer_prices(const struct mlc_packer *packer)
{
	return (struct mlc_line_prices){
		.miss_ns = READ_ONCE(packer->prices.miss_ns),
		.codec.density = READ_ONCE(packer->prices.codec.density),
		.codec.compress_ns = READ_ONCE(packer->prices.codec.compress_ns),
		.codec.expand_ns = READ_ONCE(packer->prices.codec.expand_ns),
	};
}

enum mlc_compress mlc_codec_now(const struct mlc_packer *packer)
{
	enum mlc_compress codec = READ_ONCE(packer->cache->settings.compress);

	if (codec == MLC_COMPRESS_AUTO)
		codec = READ_ONCE(packer->chosen);
	return codec > MLC_COMPRESS_OFF && packer->codecs->ready(codec) ? codec : MLC_COMPRESS_OFF;
}

enum mlc_compress_reason mlc_compress_reason(const struct mlc_packer *packer)
{
	enum mlc_compress setting = READ_ONCE(packer->cache->settings.compress);

	if (setting == MLC_COMPRESS_AUTO)
		return READ_ONCE(packer->reason);
	return mlc_codec_now(packer) == setting ? MLC_COMPRESS_SETTING : MLC_COMPRESS_NO_CODEC;
}
