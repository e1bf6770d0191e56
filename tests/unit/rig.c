// SPDX-License-Identifier: GPL-2.0-only
#include "tests/unit/rig.h"

#include <limits.h>

#include "engine/store/move.h"

atomic_t rig_buffers;
int rig_buffer_budget = INT_MAX;
struct mlc_secret rig_secret;
struct rig_codec rig_codec;

u64 rig_random(u64 *state)
{
	return mlc_hash(++*state);
}

static void *alloc_line(void)
{
	if (atomic_read(&rig_buffers) >= rig_buffer_budget)
		return NULL;

	atomic_inc(&rig_buffers);
	return aligned_alloc(MLC_LINE_BYTES, MLC_LINE_BYTES);
}

static void free_line(void *data)
{
	atomic_dec(&rig_buffers);
	free(data);
}

/* The caller's buffer for the first sector of the current line that the request covers. */
static struct rig_sector *callers(struct mlc_request *req)
{
	u64 sector = (req->key << MLC_LINE_SECTOR_SHIFT) + __ffs(req->mask);

	return container_of(req, struct rig_request, req)->buffer + (sector - req->sector);
}

static size_t covered_bytes(const struct mlc_request *req)
{
	return (size_t)__builtin_popcount(req->mask) * SECTOR_BYTES;
}

static void copy_out(struct mlc_request *req, const void *data)
{
	memcpy(callers(req), (const struct rig_sector *)data + __ffs(req->mask),
	       covered_bytes(req));
}

static void copy_in(struct mlc_request *req, void *data)
{
	memcpy((struct rig_sector *)data + __ffs(req->mask), callers(req), covered_bytes(req));
}

static void wake(struct mlc_request *req)
{
	/* The waiter may free the request as soon as it sees this. */
	smp_store_release(&container_of(req, struct rig_request, req)->woken, true);
}

/* The tests grow the notes when they see fit, and so also run out of them. */
static void resize_tables(struct mlc_cache *cache)
{
}

static void call_packer(struct mlc_cache *cache, u32 bank)
{
	atomic_inc(&rig_codec.calls);
}

/* A line shrinks to its stamps, and then as much filler as rig_codec.bytes() asks for. */
static u32 compress(struct mlc_workspace *workspace, u32 room, u64 *ns)
{
	const struct rig_sector *line = workspace->line;
	enum mlc_compress codec = workspace->codec;
	u8 *to = workspace->packed;
	u64 stamps[MLC_LINE_SECTORS];
	u32 i, bytes;

	assert(!mlc_irq_depth);
	__atomic_fetch_add(&rig_codec.uses[codec], 1, __ATOMIC_RELAXED);
	*ns = rig_codec.ns[codec];
	if (rig_codec.meanwhile)
		rig_codec.meanwhile();

	for (i = 0; i < MLC_LINE_SECTORS; i++)
		stamps[i] = rig_stamp_of(line + i);
	bytes = rig_codec.bytes ? rig_codec.bytes(codec, stamps[0]) :
				  mlc_hash(stamps[0]) % MLC_LINE_BYTES;
	bytes = max_t(u32, bytes, sizeof(stamps));
	if (bytes > room)
		return 0;

	memcpy(to, stamps, sizeof(stamps));
	for (i = sizeof(stamps); i < bytes; i++)
		to[i] = stamps[0] + codec + i;
	return bytes;
}

static bool expand(struct mlc_workspace *workspace, u64 *ns)
{
	struct rig_sector *line = workspace->line;
	const u8 *from = workspace->packed;
	u64 stamps[MLC_LINE_SECTORS];
	u32 i;

	assert(!mlc_irq_depth);
	*ns = rig_codec.ns[workspace->codec] / 4;
	if (rig_codec.while_expanding)
		rig_codec.while_expanding();

	memcpy(stamps, from, sizeof(stamps));
	for (i = sizeof(stamps); i < workspace->bytes; i++)
		assert(from[i] == (u8)(stamps[0] + workspace->codec + i));
	for (i = 0; i < MLC_LINE_SECTORS; i++)
		rig_stamp(line + i, rig_codec.damaged ? U64_MAX : stamps[i]);
	return !rig_codec.damaged;
}

/* A thread needs several workspaces if a test does other work in the middle of a codec's. */
static thread_local struct {
	struct rig_sector buffers[2][MLC_LINE_SECTORS];
	struct mlc_workspace workspace;
} workspaces[16];
static thread_local unsigned int workspaces_lent;

static struct mlc_workspace *get_workspace(void)
{
	unsigned int i = workspaces_lent++;

	assert(i < ARRAY_SIZE(workspaces));
	workspaces[i].workspace.line = workspaces[i].buffers[0];
	workspaces[i].workspace.packed = workspaces[i].buffers[1];
	return &workspaces[i].workspace;
}

static void put_workspace(struct mlc_workspace *workspace)
{
	workspaces_lent--;
	assert(workspace == &workspaces[workspaces_lent].workspace);
}

static bool is_ready(enum mlc_compress codec)
{
	return !rig_codec.missing;
}

void rig_packer_init(struct mlc_packer *packer, struct mlc_cache *cache, struct mlc_curve *curve)
{
	static const struct mlc_codecs codecs = { is_ready, compress };

	memset(&rig_codec, 0, sizeof(rig_codec));
	mlc_packer_init(packer, cache, curve, &codecs);
}

bool rig_pack_bank(struct mlc_packer *packer, u32 bank)
{
	struct mlc_workspace *workspace = get_workspace();
	bool more = mlc_pack(packer, bank, workspace);

	put_workspace(workspace);
	return more;
}

bool rig_pack(struct mlc_packer *packer)
{
	bool more = false;
	u32 bank;

	for (bank = 0; bank < packer->cache->nr_banks; bank++)
		more |= rig_pack_bank(packer, bank);
	return more;
}

static const struct mlc_host host = {
	.alloc_line = alloc_line,
	.free_line = free_line,
	.copy_out = copy_out,
	.copy_in = copy_in,
	.wake = wake,
	.resize_tables = resize_tables,
	.pack = call_packer,
	.get_workspace = get_workspace,
	.put_workspace = put_workspace,
	.expand = expand,
};

struct mlc_cache *rig_create(const char *policy, u64 sectors, u32 lines, u32 banks)
{
	struct mlc_cache_params params = {
		.host = &host,
		.secret = &rig_secret,
		.policy = policy ? mlc_policy_find(policy) : mlc_policy_types[0],
		.sectors = sectors,
		.lines = lines,
		.banks = banks,
		.max_notes = 128 * banks,
	};
	struct mlc_cache *cache = mlc_cache_create(&params);
	u64 state = 0;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(rig_secret.nh); i++)
		rig_secret.nh[i] = rig_random(&state);
	for (i = 0; i < ARRAY_SIZE(rig_secret.fold); i++)
		rig_secret.fold[i] = rig_random(&state);

	assert(cache);
	cache->settings.prefetch = MLC_PREFETCH_OFF;
	return cache;
}

void rig_favour_recalls(struct mlc_cache *cache)
{
	cache->costs->read.kind[MLC_IO_RANDOM].ns = NSEC_PER_SEC;
}

static bool any_buffer(const void *data, const void *context)
{
	return true;
}

u32 rig_move_buffers(struct mlc_cache *cache)
{
	struct mlc_move move = { .chosen = any_buffer };
	u32 used = 0;

	do {
		if (move.buffers)
			continue;
		move.buffers = alloc_line();
		if (!move.buffers)
			break;
		*(void **)move.buffers = NULL;
		used++;
	} while (!mlc_move_buffers(cache, &move));

	if (!move.buffers)
		return used;
	free_line(move.buffers);
	return used - 1;
}

void rig_begin(struct mlc_cache *cache, struct rig_request *request, u64 sector, u32 sectors,
	       struct rig_sector *buffer)
{
	request->req.sector = sector;
	request->req.sectors = sectors;
	request->req.class = MLC_CLASS_DEFAULT;
	request->req.tenant = 0;
	request->req.adopts = false;
	request->buffer = buffer;
	mlc_request_begin(cache, &request->req);
	mlc_request_seek(&request->req, mlc_first_key(&request->req));
}

void rig_stamp(struct rig_sector *sector, u64 stamp)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(sector->word); i++)
		sector->word[i] = stamp;
}

u64 rig_stamp_of(const struct rig_sector *sector)
{
	if (memcmp(sector->word, sector->word + 1, sizeof(*sector) - sizeof(u64)))
		return U64_MAX;
	return sector->word[0];
}

void rig_copy(void *to, const void *from, u8 mask)
{
	unsigned int i;

	for (i = 0; i < MLC_LINE_SECTORS; i++)
		if (mask & BIT(i))
			((struct rig_sector *)to)[i] = ((const struct rig_sector *)from)[i];
}
