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

	/* The bytes that it wrote @to, or 0 if they would be more than @room. */
	u32 (*compress)(enum mlc_compress codec, const void *line, void *to, u32 room, u64 *ns);
};

struct mlc_traffic {
	u64 fills, expansions, misses, reads, lines, origin_reads, origin_lines;
};

struct mlc_packer {
	/* Set by the host, which zeroes the rest. */
	struct mlc_cache *cache;
	struct mlc_curve *curve;
	const struct mlc_codecs *codecs;
	void *line, *packed; /* two buffers, of which mlc_pack() has the use */
	u32 reach; /* the lines that the cache could grow to; the host may change it at any time */

	struct mlc_line_prices prices; /* see mlc_packer_prices() */
	enum mlc_compress chosen; /* by auto: a codec, or else none is worth it */
	struct mlc_yield yield[MLC_COMPRESS_END];
	struct mlc_traffic then; /* at the last choice */
};

/* Answers the host's ->pack(). True if it should be called again. One at a time; may sleep. */
bool mlc_pack(struct mlc_packer *packer);

/* The codec in use, or MLC_COMPRESS_OFF. */
enum mlc_compress mlc_codec_now(const struct mlc_packer *packer);

/* What the packer has measured since the cache filled up. Zeroes, until it has. */
struct mlc_line_prices mlc_packer_prices(const struct mlc_packer *packer);

/* Changes the setting. With MLC_COMPRESS_OFF, no packed line is left on return. May sleep. */
void mlc_set_compress(struct mlc_cache *cache, enum mlc_compress compress);

#endif
