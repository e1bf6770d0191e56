/* SPDX-License-Identifier: GPL-2.0-only */
/* The engine's settings, and the words for them that the module and the tools share. */
#ifndef MLC_ENGINE_COMMON_SETTINGS_H
#define MLC_ENGINE_COMMON_SETTINGS_H

#include "engine/common/hints.h"
#include "policies/placement.h"

enum mlc_exclusive {
	MLC_EXCLUSIVE_AUTO,
	MLC_EXCLUSIVE_DEMOTE,
	MLC_EXCLUSIVE_INFER,
	MLC_EXCLUSIVE_OFF,
};

enum mlc_prefetch {
	MLC_PREFETCH_AUTO,
	MLC_PREFETCH_ALWAYS,
	MLC_PREFETCH_MISS,
	MLC_PREFETCH_OFF,
};

enum mlc_placement {
	MLC_PLACEMENT_ALL,
	MLC_PLACEMENT_HEAD,
	MLC_PLACEMENT_ASST_REQUEST,
	MLC_PLACEMENT_ASST,
	MLC_PLACEMENT_SEHT,
};

/* The codecs come weakest first. */
enum mlc_compress {
	MLC_COMPRESS_AUTO,
	MLC_COMPRESS_OFF,
	MLC_COMPRESS_LZ4,
	MLC_COMPRESS_ZSTD,
	MLC_COMPRESS_END,
};

#define mlc_for_each_codec(codec) \
	for ((codec) = MLC_COMPRESS_LZ4; (codec) < MLC_COMPRESS_END; (codec)++)

/* Indexed by the enums above, and ended by NULL. */
extern const char *const mlc_exclusive_names[];
extern const char *const mlc_prefetch_names[];
extern const char *const mlc_placement_names[];
extern const char *const mlc_compress_names[];

/* The host may change any field at any time with WRITE_ONCE(). */
struct mlc_engine_settings {
	enum mlc_exclusive exclusive;
	enum mlc_prefetch prefetch;
	enum mlc_placement placement;
	enum mlc_compress compress; /* see mlc_set_compress() */
	u32 prefetch_lines; /* the prefetch buffer's size; with 0, guesses enter the main cache */
	bool prefetch_follows_limit; /* nobody has asked for that size */
	struct mlc_times times; /* a time of 0 is measured */
	struct mlc_hint hints[MLC_CLASSES];
};

u32 mlc_default_prefetch_lines(u32 cache_lines);
void mlc_default_engine_settings(struct mlc_engine_settings *settings, u32 cache_lines);

#endif
