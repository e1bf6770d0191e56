// SPDX-License-Identifier: GPL-2.0-only
/*
 * A hand goes round each bank, and takes each line a step on its way:
 *
 *     warm -> cold -> packed or dense    a step on every lap
 *     hot -> cooling -> cold             a step on every long lap
 *
 * A use makes a cold or cooling line hot. A lap is long once the misses and
 * the hits on packed lines come to half the number of those lines. So a line stays
 * hot only if it is used more often than the ones that its buffer could hold instead.
 *
 * The codec works on a copy, without the lock. Only the hand makes a line cold,
 * and any change makes it warm, so one that is still cold is the one that was copied.
 * Each bank has its own hand, so several banks can be packed at the same time.
 */
#include "engine/pack.h"

#include "engine/cache.h"
#include "engine/store/expand.h"
#include "engine/store/slots.h"

#define SLOTS_PER_LOCK 64

/* A lap lasts while the bank fills 1/32 of its buffers, at least: that much stays unpacked. */
#define LAP_SHIFT 5

/* The room that is made beyond a bank's slack, so that the packer is not woken for each line. */
#define BATCH_LINES 16U

/* In one bank, before the other banks and caches have their turn. */
#define STEPS_A_CALL 64

/* The buffers that a bank fills between two reviews of the choice of codec. */
#define REVIEW_LINES (MLC_PACKER_NAP / 2)

/* Of a codec that is not in use, for each choice. */
#define PROBES 4
#define PROBE_TRIES 32

/* A stronger codec has to save this many more reads in a million. */
#define STRONGER_PPM (MLC_PPM / 50)

static bool may_pack(const struct mlc_line *line)
{
	return line->valid == MLC_ALL_SECTORS && mlc_in_main(line->place) &&
	       !(line->flags & MLC_BUSY) && !mlc_line_is_unread(line);
}

/* Compresses the workspace's ->line, and tells @yield. False if the line does not shrink. */
static bool compress(const struct mlc_packer *packer, struct mlc_workspace *workspace,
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

/* Ends the packing of line @key, unless it has changed since it was copied to @workspace. */
static void store_packed(struct mlc_bank *bank, u64 key, const struct mlc_workspace *workspace,
			 bool shrank)
{
	struct mlc_cache *cache = bank->cache;
	struct mlc_line *line;
	unsigned long flags;
	u32 slot;

	spin_lock_irqsave(&bank->lock, flags);
	slot = mlc_table_find(&bank->lines, key);
	line = slot ? mlc_bank_line(bank, slot) : NULL;
	if (line && mlc_line_heat(line) == MLC_HEAT_COLD && may_pack(line) &&
	    READ_ONCE(cache->settings.compress) != MLC_COMPRESS_OFF) {
		mlc_count(cache, shrank ? MLC_COMPRESSIONS : MLC_COMPRESSIONS_REJECTED, 1);
		if (shrank)
			mlc_bank_pack(bank, slot, workspace);
		else
			mlc_line_set_heat(line, MLC_HEAT_DENSE);
	}
	spin_unlock_irqrestore(&bank->lock, flags);
}

/* False if it is too soon for another lap. */
static bool hand_may_move(struct mlc_bank *bank)
{
	u32 now = bank->added + bank->packed.hits;

	if (bank->packed.hand + 1 < bank->lines.buckets)
		return true;
	if (bank->added - bank->packed.lap_began <= bank->limit >> LAP_SHIFT)
		return false;

	bank->packed.lap_began = bank->added;
	bank->packed.hand = MLC_NO_SLOT;
	bank->packed.long_lap = now - bank->packed.long_lap_began > bank->packed.count / 2;
	if (bank->packed.long_lap)
		bank->packed.long_lap_began = now;
	return true;
}

/* Moves the hand on a little, or to a line that is still cold. */
static struct mlc_line *next_cold(struct mlc_bank *bank)
{
	u32 end = min(bank->packed.hand + SLOTS_PER_LOCK, bank->lines.buckets - 1);

	while (bank->packed.hand < end) {
		struct mlc_line *line = mlc_bank_line(bank, ++bank->packed.hand);
		enum mlc_heat heat = mlc_line_heat(line);

		if (!may_pack(line))
			continue;
		if (heat == MLC_HEAT_COLD)
			return line;
		if (heat == MLC_HEAT_WARM || (heat == MLC_HEAT_COOLING && bank->packed.long_lap))
			mlc_line_set_heat(line, MLC_HEAT_COLD);
		else if (heat == MLC_HEAT_HOT && bank->packed.long_lap)
			mlc_line_set_heat(line, MLC_HEAT_COOLING);
	}
	return NULL;
}

/* One step towards room in @bank. False if there is enough, or no more to be had. */
static bool pack_step(struct mlc_packer *packer, struct mlc_bank *bank,
		      struct mlc_workspace *workspace, struct mlc_yield *yield)
{
	struct mlc_line *line = NULL;
	u64 key = MLC_NO_KEY;
	unsigned long flags;
	u32 wanted;
	bool more;

	spin_lock_irqsave(&bank->lock, flags);
	bank->packed.nap = 0;
	wanted = mlc_bank_slack(bank) + min(mlc_bank_slack(bank), BATCH_LINES);
	more = !mlc_bank_has_room(bank, wanted);
	if (more && mlc_bank_used(bank) + wanted > bank->limit && !mlc_bank_has_transients(bank) &&
	    bank->lines.count && hand_may_move(bank))
		line = next_cold(bank);
	else if (more)
		more = mlc_bank_replace(bank);
	if (line) {
		key = line->entry.key;
		mlc_copy_line(workspace->line, line->data);
	}
	spin_unlock_irqrestore(&bank->lock, flags);

	if (line)
		store_packed(bank, key, workspace, compress(packer, workspace, yield));
	return more;
}

/* Only the bank's packer sets ->cells, so it needs no lock to read them. */
static bool provide_cells(struct mlc_bank *bank)
{
	struct mlc_cells *cells = bank->packed.cells ?: mlc_alloc(sizeof(*cells));
	unsigned long flags;

	spin_lock_irqsave(&bank->lock, flags);
	bank->packed.cells = cells;
	spin_unlock_irqrestore(&bank->lock, flags);
	return cells;
}

/* True if the bank needs more. */
static bool pack_bank(struct mlc_packer *packer, struct mlc_bank *bank,
		      struct mlc_workspace *workspace)
{
	struct mlc_yield yield = {};
	u32 steps;

	if (!provide_cells(bank))
		return false;

	mutex_lock(&packer->cache->slots_lock);
	mlc_slots_extend(bank);
	mutex_unlock(&packer->cache->slots_lock);
	for (steps = STEPS_A_CALL; steps && pack_step(packer, bank, workspace, &yield); steps--)
		cond_resched();

	mutex_lock(&packer->lock);
	mlc_yield_merge(&packer->yield[workspace->codec], &yield);
	mutex_unlock(&packer->lock);
	return !steps;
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
		copied = may_pack(line);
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
			compress(packer, workspace, &packer->yield[codec]);
			probes++;
		}
	}
}

static u32 per_million(u64 count, u64 lines)
{
	return min_t(u64, div64_u64(count * MLC_PPM, lines), U32_MAX);
}

/* The part of the origin's start-up time that falls to one line of a request. */
static u64 startup_share(u32 startup_ns, u64 requests, u64 lines)
{
	return requests < lines ? div64_u64(startup_ns * requests, lines) : startup_ns;
}

/* How the cache has been used since the last call. False if it has not been read. */
static bool look_out(struct mlc_packer *packer, const struct mlc_usage *usage,
		     struct mlc_outlook *outlook)
{
	struct mlc_cache *cache = packer->cache;
	const struct mlc_traffic then = packer->then, now = {
		.fills = usage->added,
		.expansions = mlc_counter_sum(cache, MLC_COMPRESSED_HITS),
		.misses = mlc_counter_sum(cache, MLC_READ_MISSES),
		.reads = mlc_counter_sum(cache, MLC_READS),
		.lines = mlc_lines_read(cache),
		.origin_reads = mlc_counter_sum(cache, MLC_ORIGIN_READS),
		.origin_lines = mlc_counter_sum(cache, MLC_ORIGIN_READ_BYTES) >> MLC_LINE_SHIFT,
	};
	struct mlc_times times = mlc_times_now(cache);
	u64 lines = now.lines - then.lines, startup;
	u32 limit = READ_ONCE(cache->limit);

	packer->then = now;
	if (!lines)
		return false;

	/*
	 * A noted line ages in the page cache first. A codec is judged at the size that
	 * the cache could reach, since it may have to compress to be given that memory.
	 */
	mlc_curve_recent(packer->curve, usage->notes + limit, max(limit, READ_ONCE(packer->reach)),
			 outlook->hit_ppm, MLC_HORIZON);
	outlook->misses_ppm = per_million(now.misses - then.misses, lines);
	outlook->fills_ppm = per_million(now.fills - then.fills, lines);
	outlook->expansions_ppm = per_million(now.expansions - then.expansions, lines);

	/* Prefetch may make the origin's requests the larger. */
	startup = min(startup_share(times.startup_ns, now.reads - then.reads, lines),
		      startup_share(times.startup_ns, now.origin_reads - then.origin_reads,
				    now.origin_lines - then.origin_lines));
	outlook->origin_ns = min_t(u64, times.transfer_ns + startup, U32_MAX);
	return true;
}

/* See struct mlc_line_prices. */
static u64 density_of(const struct mlc_yield *yield)
{
	return div64_u64(yield->lines * MLC_LINE_BYTES * MLC_PLAIN_DENSITY,
			 max(yield->bytes, 1ULL));
}

/* The weakest codec that pays, unless a stronger one adds hits to speak of. */
static enum mlc_compress choose(struct mlc_packer *packer, const struct mlc_outlook *outlook,
				u64 stored, struct mlc_workspace *workspace)
{
	enum mlc_compress codec, chosen = MLC_COMPRESS_OFF;
	u32 to_beat = 0, gain;

	mlc_for_each_codec(codec) {
		struct mlc_yield *yield = &packer->yield[codec];

		if (mlc_codec_gain(outlook, codec, NULL) <= to_beat ||
		    !packer->codecs->ready(codec))
			continue;

		if (codec != packer->chosen)
			probe(packer, codec, workspace);
		gain = mlc_codec_gain(outlook, codec, yield);
		mlc_yield_fade(yield);
		if (gain > to_beat) {
			chosen = codec;
			to_beat = gain + STRONGER_PPM;
			/* The curve is coarse, but the misses and the lines that are here are known. */
			if (outlook->misses_ppm < STRONGER_PPM &&
			    stored * MLC_PLAIN_DENSITY <=
				    density_of(yield) * READ_ONCE(packer->cache->limit))
				break;
		}
	}
	return chosen;
}

static void price_codec(struct mlc_packer *packer)
{
	struct mlc_yield *yield = &packer->yield[mlc_codec_now(packer)];

	WRITE_ONCE(packer->prices.density,
		   min_t(u64, density_of(yield), MLC_HORIZON * MLC_PLAIN_DENSITY));
	WRITE_ONCE(packer->prices.codec_ns, div64_u64(yield->ns, max(yield->lines, 1ULL)));

	/* choose() fades what it looks at, and does not run for a codec that the user has named. */
	if (READ_ONCE(packer->cache->settings.compress) != MLC_COMPRESS_AUTO)
		mlc_yield_fade(yield);
}

static void reconsider(struct mlc_packer *packer, struct mlc_workspace *workspace)
{
	struct mlc_cache *cache = packer->cache;
	enum mlc_compress chosen = MLC_COMPRESS_OFF;
	struct mlc_outlook outlook;
	struct mlc_usage usage;

	mlc_cache_usage(cache, &usage);
	/* Every bank asks for a review at about the same time, and one review serves them all. */
	if (usage.added - packer->then.fills < REVIEW_LINES / 2 * cache->nr_banks)
		return;

	if (look_out(packer, &usage, &outlook)) {
		WRITE_ONCE(packer->prices.miss_ns, outlook.origin_ns);
		if (READ_ONCE(cache->settings.compress) == MLC_COMPRESS_AUTO)
			chosen = choose(packer, &outlook, usage.stored, workspace);
	}
	WRITE_ONCE(packer->chosen, chosen);
	price_codec(packer);
}

struct mlc_line_prices mlc_packer_prices(const struct mlc_packer *packer)
{
	return (struct mlc_line_prices){
		.miss_ns = READ_ONCE(packer->prices.miss_ns),
		.codec_ns = READ_ONCE(packer->prices.codec_ns),
		.density = READ_ONCE(packer->prices.density),
	};
}

enum mlc_compress mlc_codec_now(const struct mlc_packer *packer)
{
	enum mlc_compress codec = READ_ONCE(packer->cache->settings.compress);

	if (codec == MLC_COMPRESS_AUTO)
		codec = READ_ONCE(packer->chosen);
	return codec > MLC_COMPRESS_OFF && packer->codecs->ready(codec) ? codec : MLC_COMPRESS_OFF;
}

static void set_nap(struct mlc_bank *bank, u32 nap)
{
	unsigned long flags;

	spin_lock_irqsave(&bank->lock, flags);
	bank->packed.nap = nap;
	spin_unlock_irqrestore(&bank->lock, flags);
}

static void fit_slots(struct mlc_cache *cache, enum mlc_compress compress)
{
	mutex_lock(&cache->slots_lock);
	mlc_slots_fit(cache, compress != MLC_COMPRESS_OFF);
	mutex_unlock(&cache->slots_lock);
}

static bool review_is_due(struct mlc_bank *bank)
{
	unsigned long flags;
	bool due;

	spin_lock_irqsave(&bank->lock, flags);
	due = bank->added - bank->packed.reviewed >= REVIEW_LINES;
	if (due)
		bank->packed.reviewed = bank->added;
	spin_unlock_irqrestore(&bank->lock, flags);
	return due;
}

bool mlc_pack(struct mlc_packer *packer, u32 number, struct mlc_workspace *workspace)
{
	struct mlc_cache *cache = packer->cache;
	struct mlc_bank *bank = &cache->banks[number];
	bool review = review_is_due(bank);

	if (review) {
		mutex_lock(&packer->lock);
		reconsider(packer, workspace);
		mutex_unlock(&packer->lock);
	}

	workspace->codec = mlc_codec_now(packer);
	if (review || mlc_slots_are_idle(bank, true))
		fit_slots(cache, workspace->codec);
	if (workspace->codec != MLC_COMPRESS_OFF)
		return pack_bank(packer, bank, workspace);

	/* The codec may be on its way. */
	if (READ_ONCE(cache->settings.compress) > MLC_COMPRESS_OFF)
		set_nap(bank, MLC_PACKER_NAP / 16);
	return false;
}

void mlc_packer_init(struct mlc_packer *packer, struct mlc_cache *cache, struct mlc_curve *curve,
		     const struct mlc_codecs *codecs)
{
	*packer = (struct mlc_packer){ .cache = cache, .curve = curve, .codecs = codecs };
	mutex_init(&packer->lock);
}

/* Drops the packed lines among a few slots from *@slot on. False if none is left. */
static bool drop_some_packed(struct mlc_bank *bank, u32 *slot)
{
	unsigned long flags;
	unsigned int steps;
	bool left;

	spin_lock_irqsave(&bank->lock, flags);
	for (steps = 0; steps < SLOTS_PER_LOCK && bank->packed.count; steps++) {
		*slot = *slot % (bank->lines.buckets - 1) + 1;
		if (!mlc_entry_is_free(&mlc_bank_line(bank, *slot)->entry) &&
		    mlc_line_is_packed(mlc_bank_line(bank, *slot)))
			mlc_bank_drop(bank, *slot);
	}
	left = bank->packed.count;
	spin_unlock_irqrestore(&bank->lock, flags);
	return left;
}

void mlc_set_compress(struct mlc_cache *cache, enum mlc_compress compress)
{
	struct mlc_bank *bank;
	u32 slot = 0;

	if (compress == cache->settings.compress)
		return;

	WRITE_ONCE(cache->settings.compress, compress);
	mlc_for_each_bank(bank, cache) {
		set_nap(bank, 0);
		while (compress == MLC_COMPRESS_OFF && drop_some_packed(bank, &slot))
			cond_resched();
	}
	fit_slots(cache, compress);
}
