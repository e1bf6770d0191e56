/* SPDX-License-Identifier: GPL-2.0-only */
/* Which codec a cache uses. This measures the codecs and the traffic; sizing/worth.c weighs them. */
#ifndef MLC_ENGINE_CODEC_H
#define MLC_ENGINE_CODEC_H

#include "engine/sizing/budget.h"
#include "engine/sizing/curve.h"
#include "engine/store/store.h"

/* The buffers that a bank fills between two reviews of the choice. */
#define MLC_REVIEW_LINES 512U

/* Why the cache compresses or does not. If two codecs differ, the later reason is the one given. */
enum mlc_compress_reason {
	MLC_COMPRESS_NOT_FULL, /* auto has had nothing to decide yet */
	MLC_COMPRESS_NO_REUSE, /* a larger cache would not hit more often */
	MLC_COMPRESS_NO_CODEC,
	MLC_COMPRESS_TOO_SLOW, /* the codec would take longer than the reads that it saves */
	MLC_COMPRESS_TOO_DENSE, /* the data does not shrink enough to add hits */
	MLC_COMPRESS_PAYS,
	MLC_COMPRESS_SETTING, /* the user has named a codec, or off */
};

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

/* Counters: of requests, where the name says reads, and otherwise of lines. */
struct mlc_traffic {
	u64 fills, misses, writes, demotions, reads, lines, origin_reads, origin_lines;
};

struct mlc_packer {
	struct mlc_cache *cache;
	struct mlc_curve *curve;
	const struct mlc_codecs *codecs;
	u32 reach; /* the lines that the cache could grow to; the host may change it at any time */

	struct mutex lock; /* held to change the rest */
	struct mlc_line_prices prices; /* see mlc_packer_prices() */
	enum mlc_compress chosen; /* by auto: a codec, or else none is worth it */
	enum mlc_compress_reason reason; /* for that choice */
	struct mlc_yield yield[MLC_COMPRESS_END];
	struct mlc_traffic then; /* at the last review */
};

void mlc_packer_init(struct mlc_packer *packer, struct mlc_cache *cache, struct mlc_curve *curve,
		     const struct mlc_codecs *codecs);

/* The codec in use, or MLC_COMPRESS_OFF. */
enum mlc_compress mlc_codec_now(const struct mlc_packer *packer);
enum mlc_compress_reason mlc_compress_reason(const struct mlc_packer *packer);

/* What the packer has measured since the cache filled up. Zeroes, until it has. */
struct mlc_line_prices mlc_packer_prices(const struct mlc_packer *packer);

/* The rest is for pack.c, and may sleep. */

/* Compresses the workspace's ->line, and tells @yield. False if the line does not shrink. */
bool mlc_compress_line(const struct mlc_packer *packer, struct mlc_workspace *workspace,
		       struct mlc_yield *yield);

/* Adds @yield to what is known of @codec. */
void mlc_choice_learn(struct mlc_packer *packer, enum mlc_compress codec,
		      const struct mlc_yield *yield);

/* Chooses the codec anew, and renews the prices and the cache's ->advice. */
void mlc_choice_review(struct mlc_packer *packer, struct mlc_workspace *workspace);

#endif
