// SPDX-License-Identifier: GPL-2.0-only
/*
 * A read hits in an LRU cache that is larger than the read's depth, the number of other lines that
 * were used since its own line last was. This file picks a sample of the lines, has lru_stack.c
 * find the depth of each read of them, keeps a histogram of those depths, and turns the histogram
 * into hit ratios.
 *
 * The stack is a chain of tiers, and a depth is a tier and a rank within it. Each tier has its own
 * part of the histogram, called its tally. Every tally is kept for two spans of time: a lasting one
 * for mlcache advise, and a recent one for quick decisions.
 */
#include "engine/sizing/curve.h"

#include "engine/sizing/lru_stack.h"

/* One line is sampled in each aligned group of this many, which caps the cost. */
#define GROUP_SHIFT 6
#define GROUP_LINES (1U << GROUP_SHIFT)

/*
 * A bin of a tally covers more ranks the deeper it is: there are 2^BIN_BITS bins for each doubling
 * of the rank.
 */
#define BIN_BITS 3
#define BINS 40

/* What one read adds to a tally. This fixed-point unit lets fading keep fractions of a read. */
#define ONE_READ 256U

/* To forget old reads, a tally fades: it loses a quarter whenever it holds this many. */
#define RECENT_READS 1024U
#define LASTING_READS 2048U
#define LASTING_TOP_READS (1U << 18) /* in the top tier; half as many in each below */

/* A CPU hands in this many samples at once, so that the stack seldom moves between CPU caches. */
#define BATCH 16U

#define CERTAIN BIT_ULL(30)

enum span {
	LASTING,
	RECENT,
	SPANS
};

/*
 * The sampled reads that searched one tier, and those of them that found their line there, by the
 * bin of its rank. The spans are interleaved so that a read dirties few CPU cache lines.
 */
struct tally {
	u32 searched[SPANS];
	u32 found[BINS][SPANS];
};

struct queued {
	u32 name;
	bool write;
};

/*
 * The reads that one CPU has seen. Only that CPU adds to them, with interrupts off. Any CPU may
 * collect them, under the curve's lock.
 */
struct cpu_reads {
	unsigned long lines, lines_collected;
	u32 added, collected; /* samples */
	struct queued queue[BATCH];
};

struct mlc_curve {
	struct cpu_reads __percpu *cpu;

	spinlock_t lock ____cacheline_aligned_in_smp; /* guards all that follows */
	u64 samples;
	u64 reads[SPANS]; /* sampled or not; they fade with the top tier's tally */
	struct tally tallies[MLC_TIERS];
	struct mlc_lru_stack stack;
};

struct mlc_curve *mlc_curve_create(void)
{
	struct mlc_curve *curve = mlc_alloc(sizeof(*curve));

	if (!curve)
		return NULL;

	spin_lock_init(&curve->lock);
	curve->cpu = alloc_percpu(struct cpu_reads);
	if (!curve->cpu) {
		mlc_free(curve);
		return NULL;
	}
	return curve;
}

void mlc_curve_destroy(struct mlc_curve *curve)
{
	if (!curve)
		return;
	free_percpu(curve->cpu);
	mlc_free(curve);
}

size_t mlc_curve_bytes(void)
{
	return sizeof(struct mlc_curve) + nr_cpu_ids * sizeof(struct cpu_reads);
}

static u32 bin_of(u32 rank)
{
	u32 shift = fls(rank >> (BIN_BITS + 1));

	return (shift << BIN_BITS) + (rank >> shift);
}

static u32 ranks_in(u32 bin)
{
	return 1U << (max(bin >> BIN_BITS, 1U) - 1);
}

/*
 * The reads at which a tally fades. Deep tiers see few reads, so they get a lower capacity, or they
 * would remember them for too long.
 */
static u32 capacity(u32 tier, enum span span)
{
	return span == RECENT ? RECENT_READS : max(LASTING_TOP_READS >> tier, LASTING_READS);
}

static void fade(struct mlc_curve *curve, u32 tier, enum span span)
{
	struct tally *tally = &curve->tallies[tier];
	u32 bin;

	tally->searched[span] -= tally->searched[span] / 4;
	for (bin = 0; bin < BINS; bin++)
		tally->found[bin][span] -= DIV_ROUND_UP(tally->found[bin][span], 4);
	if (!tier)
		curve->reads[span] -= curve->reads[span] / 4;
}

static void collect_lines(struct mlc_curve *curve, struct cpu_reads *cpu)
{
	unsigned long lines = READ_ONCE(cpu->lines) - cpu->lines_collected;
	enum span span;

	cpu->lines_collected += lines;
	for (span = 0; span < SPANS; span++) {
		unsigned long most = (unsigned long)capacity(0, span) * GROUP_LINES;

		/* Reads of a few hot lines may all go unsampled, and must age the tally too. */
		curve->reads[span] += min(lines, most / 4);
		if (curve->reads[span] > most)
			fade(curve, 0, span);
	}
}

static void tally_read(struct mlc_curve *curve, struct mlc_depth depth)
{
	enum span span;
	u32 tier;

	if (depth.rank < MLC_TIER_SAMPLES)
		for (span = 0; span < SPANS; span++)
			curve->tallies[depth.tier].found[bin_of(depth.rank)][span] += ONE_READ;

	for (tier = 0; tier <= depth.tier; tier++) {
		for (span = 0; span < SPANS; span++) {
			curve->tallies[tier].searched[span] += ONE_READ;
			if (curve->tallies[tier].searched[span] > capacity(tier, span) * ONE_READ)
				fade(curve, tier, span);
		}
	}
}

static void collect(struct mlc_curve *curve, struct cpu_reads *cpu)
{
	unsigned long flags;
	u32 at, end;

	spin_lock_irqsave(&curve->lock, flags);
	collect_lines(curve, cpu);

	/* Pairs with the end of enqueue(). */
	end = smp_load_acquire(&cpu->added);
	for (at = cpu->collected; at != end; at++) {
		const struct queued *queued = &cpu->queue[at % BATCH];
		struct mlc_depth depth = mlc_lru_stack_touch(&curve->stack, queued->name);

		if (!queued->write) {
			curve->samples++;
			tally_read(curve, depth);
		}
	}

	/* Pairs with enqueue(), which may now fill those places again. */
	smp_store_release(&cpu->collected, end);
	spin_unlock_irqrestore(&curve->lock, flags);
}

static void collect_all(struct mlc_curve *curve)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		collect(curve, per_cpu_ptr(curve->cpu, cpu));
}

/*
 * The deepest tier that the sample of @group may enter. Groups meet in a knock-out tournament, each
 * against its neighbour, and reach one tier further for each round that they win. So any range of
 * lines has exactly its share of samples in every tier, which independent random draws would give
 * only on average.
 */
static u32 reach_of(u64 group)
{
	u32 reach;

	for (reach = 0; reach < MLC_TIERS - 1; reach++, group >>= 1)
		if ((mlc_hash(~(group >> 1) * MLC_TIERS + reach) ^ group) & 1)
			break;
	return reach;
}

/* False if the queue is full. */
static bool enqueue(struct cpu_reads *cpu, struct queued sample)
{
	/* Pairs with the end of collect(). */
	u32 waiting = cpu->added - smp_load_acquire(&cpu->collected);

	/*
	 * A repeat of the last sample would not change the stack, so it is dropped. start_descent()
	 * counts the reads that are missing from the tally as hits.
	 */
	if (waiting && cpu->queue[(cpu->added - 1) % BATCH].name == sample.name)
		return true;
	if (waiting == BATCH)
		return false;

	cpu->queue[cpu->added % BATCH] = sample;
	/* Pairs with collect(). */
	smp_store_release(&cpu->added, cpu->added + 1);
	return true;
}

static noinline void sample(struct mlc_curve *curve, u64 line, bool write)
{
	struct queued sample = { mlc_sample_name(line, reach_of(line >> GROUP_SHIFT)), write };

	for (;;) {
		struct cpu_reads *cpu;
		unsigned long flags;
		bool queued;

		local_irq_save(flags);
		cpu = this_cpu_ptr(curve->cpu);
		queued = enqueue(cpu, sample);
		local_irq_restore(flags);
		if (queued)
			return;
		collect(curve, cpu);
	}
}

static inline void record_group(struct mlc_curve *curve, u64 group, u64 first, u64 last, bool write)
{
	u64 line = group << GROUP_SHIFT | mlc_hash(group + 1) >> (64 - GROUP_SHIFT);

	if (unlikely(line - first <= last - first))
		sample(curve, line, write);
}

/* Out of line, so that the common case has no registers to save. */
static noinline void record_groups(struct mlc_curve *curve, u64 first, u64 last, bool write)
{
	u64 group;

	for (group = first >> GROUP_SHIFT; group <= last >> GROUP_SHIFT; group++)
		record_group(curve, group, first, last, write);
}

void mlc_curve_record(struct mlc_curve *curve, u64 first, u64 last, bool write)
{
	if (!write)
		this_cpu_add(curve->cpu->lines, last - first + 1);

	if ((first ^ last) >> GROUP_SHIFT)
		record_groups(curve, first, last, write);
	else
		record_group(curve, first >> GROUP_SHIFT, first, last, write);
}

void mlc_curve_reset(struct mlc_curve *curve)
{
	unsigned long flags;
	u32 tier, bin;

	collect_all(curve);
	spin_lock_irqsave(&curve->lock, flags);
	curve->samples = 0;
	curve->reads[LASTING] = 0;
	for (tier = 0; tier < MLC_TIERS; tier++) {
		curve->tallies[tier].searched[LASTING] = 0;
		for (bin = 0; bin < BINS; bin++)
			curve->tallies[tier].found[bin][LASTING] = 0;
	}
	spin_unlock_irqrestore(&curve->lock, flags);
}

u64 mlc_curve_samples(struct mlc_curve *curve)
{
	unsigned long flags;
	u64 samples;

	collect_all(curve);
	spin_lock_irqsave(&curve->lock, flags);
	samples = curve->samples;
	spin_unlock_irqrestore(&curve->lock, flags);
	return samples;
}

/* A walk down the histogram from depth 0, one bin at a time. */
struct descent {
	struct mlc_curve *curve;
	enum span span;
	u32 tier, bin;
	struct tally tally; /* of this tier; ->searched leaves out the bins above */
	u64 depth; /* in lines, of the top of this bin */
	u64 missing; /* the chance that a read is deeper than that */
};

/*
 * If a few lines get most of the reads, the sample has far too many reads or far too few, depending
 * on whether it includes those lines. Such lines hit at any size. So the difference between the
 * expected and the sampled reads is counted at depth 0.
 */
static void start_descent(struct descent *at, struct mlc_curve *curve, enum span span)
{
	unsigned long flags;
	u64 reads, sampled;

	*at = (struct descent){ .curve = curve, .span = span, .missing = CERTAIN };
	collect_all(curve);
	spin_lock_irqsave(&curve->lock, flags);
	at->tally = curve->tallies[0];
	reads = curve->reads[span];
	spin_unlock_irqrestore(&curve->lock, flags);

	sampled = (u64)at->tally.searched[span] * GROUP_LINES;
	if (reads)
		at->missing = div64_u64(sampled * (CERTAIN / ONE_READ), reads);
	at->missing = min(at->missing, CERTAIN * GROUP_LINES);
}

static u64 bin_lines(const struct descent *at)
{
	return (u64)ranks_in(at->bin) << (GROUP_SHIFT + at->tier);
}

static u32 bin_reads(const struct descent *at)
{
	return min(at->tally.found[at->bin][at->span], at->tally.searched[at->span]);
}

/* The chance that a read's depth is in this bin: it gets this deep, and goes no deeper. */
static u64 bin_chance(const struct descent *at)
{
	u32 found = bin_reads(at);

	return found ? div_u64(at->missing * found, at->tally.searched[at->span]) : 0;
}

static void descend(struct descent *at)
{
	unsigned long flags;

	at->depth += bin_lines(at);
	at->missing -= bin_chance(at);
	at->tally.searched[at->span] -= bin_reads(at);
	if (++at->bin < BINS || ++at->tier == MLC_TIERS)
		return;

	at->bin = 0;
	spin_lock_irqsave(&at->curve->lock, flags);
	at->tally = at->curve->tallies[at->tier];
	spin_unlock_irqrestore(&at->curve->lock, flags);
}

/* @lines may not fall from one call to the next. */
static u32 hit_ppm_at(struct descent *at, u64 lines)
{
	u64 missing;

	while (at->tier < MLC_TIERS && at->depth + bin_lines(at) <= lines)
		descend(at);

	missing = at->missing;
	if (at->tier < MLC_TIERS)
		missing -= div64_u64(bin_chance(at) * (lines - at->depth), bin_lines(at));
	return lines ? (CERTAIN - min(missing, CERTAIN)) * MLC_PPM / CERTAIN : 0;
}

u32 mlc_curve_hit_ppm(struct mlc_curve *curve, u64 lines)
{
	struct descent at;

	start_descent(&at, curve, LASTING);
	return hit_ppm_at(&at, lines);
}

void mlc_curve_recent(struct mlc_curve *curve, u64 lines, u64 step, u32 *hit_ppm, u32 count)
{
	struct descent at;
	u32 i;

	start_descent(&at, curve, RECENT);
	for (i = 0; i < count; i++)
		hit_ppm[i] = hit_ppm_at(&at, lines + i * step);
}
