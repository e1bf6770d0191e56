/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The packer makes room in a full cache by compressing cold lines, ahead of
 * need. A packed line keeps its slot and its place with the policy, which so
 * orders a larger cache without knowing why.
 */
#ifndef MLC_ENGINE_PACK_H
#define MLC_ENGINE_PACK_H

#include "engine/sizing/budget.h"
#include "engine/sizing/curve.h"
#include "engine/sizing/worth.h"
#include "engine/store/store.h"

/* The host's codecs. Both may sleep. */
struct mlc_codecs {
	/* Whether @codec can be used now. If not, it may be by the next call. */
	bool (*ready)(enum mlc_compress codec);

	/*
	 * Compresses ->line into ->packed with ->codec, and sets *@ns to the CPU time taken.
	 * Returns the bytes that it wrote, or 0 if they would be more than @room.
	 */
	u32 (*compress)(struct mlc_workspace *workspace, u32 room, u64 *ns);
};

struct mlc_traffic {
	u64 fills, expansions, misses, reads, lines, origin_reads, origin_lines;
};

struct mlc_packer {
	struct mlc_cache *cache;
	struct mlc_curve *curve;
	const struct mlc_codecs *codecs;
	u32 reach; /* the lines that the cache could grow to; the host may change it at any time */

	struct mutex lock; /* held to change the rest */
	struct mlc_line_prices prices; /* see mlc_packer_prices() */
	enum mlc_compress chosen; /* by auto: a codec, or else none is worth it */
	struct mlc_yield yield[MLC_COMPRESS_END];
	struct mlc_traffic then; /* at the last choice */
};

void mlc_packer_init(struct mlc_packer *packer, struct mlc_cache *cache, struct mlc_curve *curve,
		     const struct mlc_codecs *codecs);

/*
 * Answers the host's ->pack(), and returns true if it should be called again. May sleep.
 * Calls for different banks may run at the same time, each with a @workspace of its own.
 */
bool mlc_pack(struct mlc_packer *packer, u32 bank, struct mlc_workspace *workspace);

/* The codec in use, or MLC_COMPRESS_OFF. */
enum mlc_compress mlc_codec_now(const struct mlc_packer *packer);

/* What the packer has measured since the cache filled up. Zeroes, until it has. */
struct mlc_line_prices mlc_packer_prices(const struct mlc_packer *packer);

/* Changes the setting. With MLC_COMPRESS_OFF, no packed line is left on return. May sleep. */
void mlc_set_compress(struct mlc_cache *cache, enum mlc_compress compress);

#endif
