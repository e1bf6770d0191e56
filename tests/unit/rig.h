/* SPDX-License-Identifier: GPL-2.0-only */
/* A host for the engine that keeps real bytes, for the tests that check them. */
#ifndef MLC_TESTS_RIG_H
#define MLC_TESTS_RIG_H

#include "engine/cache.h"
#include "engine/pack.h"
#include "policies/registry.h"

#define SECTOR_BYTES (1U << MLC_SECTOR_SHIFT)

/* Every word of a sector holds the same stamp. */
struct rig_sector {
	u64 word[SECTOR_BYTES / sizeof(u64)];
};

struct rig_request {
	struct mlc_request req;
	struct rig_sector *buffer; /* for req.sector on */
	bool woken;
};

/* Buffers that the engine holds, and how many more it may have before allocation fails. */
extern atomic_t rig_buffers;
extern int rig_buffer_budget;

extern struct mlc_secret rig_secret;

/* The codecs' behaviour, which a test may change, and their record. */
extern struct rig_codec {
	u32 (*bytes)(enum mlc_compress codec, u64 stamp); /* if NULL, any size */
	void (*meanwhile)(void); /* runs during each compression */
	void (*while_expanding)(void);
	u64 ns[MLC_COMPRESS_END];
	bool missing, damaged;

	atomic_t calls; /* for the packer */
	u64 uses[MLC_COMPRESS_END];
} rig_codec;

/* Also resets rig_codec. */
void rig_packer_init(struct mlc_packer *packer, struct mlc_cache *cache, struct mlc_curve *curve);

/* mlc_pack() for one bank, or for each. True if there is more to do. */
bool rig_pack_bank(struct mlc_packer *packer, u32 bank);
bool rig_pack(struct mlc_packer *packer);

u64 rig_random(u64 *state);

/* With prefetch off. */
struct mlc_cache *rig_create(const char *policy, u64 sectors, u32 lines, u32 banks);

/* Moves all that the cache holds to new buffers, as far as it can. Returns how many it has used. */
u32 rig_move_buffers(struct mlc_cache *cache);

/* Starts a request, at its first line. */
void rig_begin(struct mlc_cache *cache, struct rig_request *request, u64 sector, u32 sectors,
	       struct rig_sector *buffer);

void rig_stamp(struct rig_sector *sector, u64 stamp);

/* The sector's stamp, or U64_MAX if its words differ. */
u64 rig_stamp_of(const struct rig_sector *sector);

/* Copies the sectors in @mask from one line to another. */
void rig_copy(void *to, const void *from, u8 mask);

/* For a test that times no origin: recalls are cheap, as on one that overlaps its requests. */
void rig_favour_recalls(struct mlc_cache *cache);

#endif
