// SPDX-License-Identifier: GPL-2.0-only
/*
 * Seeded random operations against a plain model of a disk. Many are in flight
 * at once, and each step of each happens at a random time: its walk through the
 * engine, its transfer at the origin, which may fail, and its completion.
 */
#include <limits.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "engine/cache.h"
#include "engine/dirty.h"
#include "tests/unit/rig.h"
#include "tools/driver/reader.h"

#define LINES 96
#define SECTORS (LINES * MLC_LINE_SECTORS - 3)
#define CONTENDED_SECTORS (4 * MLC_LINE_SECTORS)
#define OP_LINES 4
#define OPS 12
#define FREE_OPS 2 /* for write-outs, which the others may be waiting for */
#define PAGES 32
#define STEPS 60000
#define STEPS_BETWEEN_AUDITS 3000
#define SEEDS 8

enum kind {
	IDLE,
	READ,
	WRITE,
	DISCARD,
	PREFETCH,
	CLEAN
};
enum phase {
	WALK,
	BLOCKED, /* the line may change before the wait begins */
	WAIT,
	TRANSFER,
	COMPLETE
};

struct part {
	enum mlc_verdict verdict;
	u8 fetch;
	void *data;
};

struct op {
	struct rig_request request;
	struct reader reader;
	enum kind kind;
	enum phase phase;
	bool absorb, failed;
	bool slow; /* whole other requests begin and end between its transfer and its completion */
	bool running; /* the codec is in the middle of its step */
	int page; /* or -1 for direct I/O */
	u32 began;
	u64 next;
	struct part parts[OP_LINES];
	u32 floor[OP_LINES * MLC_LINE_SECTORS];
	struct rig_sector buffer[OP_LINES * MLC_LINE_SECTORS];
};

/* A write's stamp is the step at which it began, and the sector's number. */
static struct {
	u64 seed;
	u32 now;
	struct mlc_cache *cache;
	struct mlc_packer packer;
	bool packing;
	struct rig_sector origin[LINES * MLC_LINE_SECTORS];
	u32 floor[SECTORS]; /* when the latest write that has succeeded began */
	u32 ended[STEPS + 1]; /* of the write that began then; U32_MAX while in flight */
	struct op ops[OPS];
	struct rig_sector pages[PAGES][MLC_LINE_SECTORS];
	bool page_busy[PAGES];
	bool faults;
	u64 lines_read;
} world;

/* With any seed. */
static u64 lines_recalled, claims_passed, stale_lines_copied, copies_used, copies_dropped;

static u32 roll(u32 sides)
{
	return rig_random(&world.seed) % sides;
}

static u64 stamp(u32 began, u64 sector)
{
	return (u64)began << 16 | sector;
}

static struct rig_sector *origin_line(u64 key)
{
	return &world.origin[key << MLC_LINE_SECTOR_SHIFT];
}

static struct part *seek(struct op *op, u64 key)
{
	struct mlc_request *req = &op->request.req;

	mlc_request_seek(req, key);
	req->above = op->page >= 0;
	req->tag = op->page + 1;
	return &op->parts[key - mlc_first_key(req)];
}

static bool covers_dirty(const struct mlc_request *req, u64 key)
{
	for (; key <= mlc_last_key(req); key++)
		if (mlc_line_dirty(world.cache, key,
				   mlc_sector_mask(key, req->sector, req->sector + req->sectors)))
			return true;
	return false;
}

static struct op *idle_op(void)
{
	struct op *op;

	for (op = world.ops; op < world.ops + OPS; op++)
		if (op->kind == IDLE)
			return op;
	return NULL;
}

/* A prefetch or a write-out: one line, claimed already. */
static void begin_background(struct op *op, enum kind what, u64 key, u8 mask, void *data)
{
	op->kind = what;
	op->phase = TRANSFER;
	op->next = key;
	op->parts[0] = (struct part){ MLC_CLAIM, mask, data };
}

static void begin_clean(u64 key)
{
	struct op *op = idle_op();
	void *data;
	u8 mask = op ? mlc_clean_begin(world.cache, key, &data) : 0;

	if (mask)
		begin_background(op, CLEAN, key, mask, data);
}

static struct op *op_of(struct reader *reader)
{
	return container_of(reader, struct op, reader);
}

static void keep_verdict(struct op *op, enum mlc_verdict verdict)
{
	struct mlc_request *req = &op->request.req;

	op->parts[req->key - mlc_first_key(req)] =
		(struct part){ verdict, verdict == MLC_CLAIM ? req->fetch : req->mask, req->data };
}

static void begin_wait(struct op *op)
{
	struct mlc_request *req = &op->request.req;
	bool waits;

	op->request.woken = false;
	waits = op->kind == READ ? mlc_wait(world.cache, req) : mlc_absorb_wait(world.cache, req);
	op->phase = waits ? WAIT : WALK;
}

static void enter_line(struct reader *reader)
{
	seek(op_of(reader), reader->req->key);
}

static bool is_claimed(u64 key)
{
	struct mlc_bank *bank = mlc_bank_of(world.cache, key);
	u32 slot = mlc_table_find(&bank->lines, key);

	return slot && (mlc_bank_line(bank, slot)->flags & MLC_CLAIMED);
}

static void read_line(struct reader *reader, enum mlc_verdict verdict)
{
	claims_passed += verdict == MLC_PASS && is_claimed(reader->req->key);
	keep_verdict(op_of(reader), verdict);
}

static bool wait_for_line(struct reader *reader)
{
	op_of(reader)->phase = BLOCKED;
	return false;
}

/* With no op to spare, the claim is given up, as when the module has no bio for it. */
static void prefetch_line(struct reader *reader, const struct mlc_plan *plan, u64 key, void *data)
{
	struct op *op = idle_op();

	assert_true(key < LINES);
	if (!op) {
		mlc_fill_done(world.cache, key, false, NULL);
		return;
	}
	begin_background(op, PREFETCH, key, mlc_whole_line(world.cache, key), data);
	lines_recalled += reader->plans > 0;
}

static const struct reader_ops reader_ops = {
	.enter = enter_line,
	.line = read_line,
	.prefetch = prefetch_line,
	.wait = wait_for_line,
};

static void begin_request(struct op *op)
{
	static u64 last_end;
	u64 sector = roll(3) ? roll(roll(2) ? SECTORS : CONTENDED_SECTORS) : last_end % SECTORS;
	u32 sectors = 1 + roll((OP_LINES - 1) * MLC_LINE_SECTORS), i;
	u32 kind = roll(20);

	op->kind = kind < 12 ? READ : kind < 19 ? WRITE : DISCARD;
	op->page = op->kind != DISCARD && roll(2) ? (int)roll(PAGES) : -1;
	if (op->page >= 0 && world.page_busy[op->page])
		op->page = -1;
	if (op->page >= 0) {
		world.page_busy[op->page] = true;
		sector = roll(LINES - 1) * MLC_LINE_SECTORS;
		sectors = MLC_LINE_SECTORS;
	}
	sectors = min_t(u32, sectors, SECTORS - sector);
	last_end = sector + sectors;

	op->phase = WALK;
	op->began = world.now;
	op->absorb = op->kind == WRITE && roll(2);
	op->next = sector >> MLC_LINE_SECTOR_SHIFT;
	op->request.req.now_ns = world.now * 100000ULL;
	op->request.req.sender = !roll(4);
	rig_begin(world.cache, &op->request, sector, sectors, op->buffer);
	for (i = 0; i < sectors; i++) {
		op->floor[i] = world.floor[sector + i];
		rig_stamp(&op->buffer[i],
			  op->kind == READ ? U64_MAX : stamp(op->began, sector + i));
	}

	if (op->kind == READ) {
		world.lines_read += mlc_last_key(&op->request.req) - op->next + 1;
		op->reader = (struct reader){
			.ops = &reader_ops,
			.cache = world.cache,
			.req = &op->request.req,
		};
		reader_begin(&op->reader);
	} else {
		world.ended[op->began] = U32_MAX;
	}
}

static enum mlc_verdict decide(struct op *op)
{
	struct mlc_request *req = &op->request.req;

	if (op->absorb)
		return mlc_absorb_line(world.cache, req);
	return op->kind == WRITE && roll(8) ? mlc_write_line(world.cache, req) : MLC_PASS;
}

/* Older dirty sectors go out first. Those that turn dirty after this are the engine's problem. */
static bool waits_for_cleaner(struct op *op)
{
	struct mlc_request *req = &op->request.req;
	u64 key;

	if (op->absorb || !covers_dirty(req, op->next))
		return false;

	for (key = op->next; key <= mlc_last_key(req); key++)
		begin_clean(key);
	return true;
}

/* True once it is through its lines. */
static bool walk_write(struct op *op)
{
	if (waits_for_cleaner(op))
		return false;

	for (; op->next <= mlc_last_key(&op->request.req); op->next++) {
		enum mlc_verdict verdict;

		seek(op, op->next);
		verdict = decide(op);
		keep_verdict(op, verdict);
		if (verdict == MLC_PASS && op->absorb) {
			op->absorb = false;
			return false;
		}
		if (verdict == MLC_BLOCKED) {
			op->phase = BLOCKED;
			return false;
		}
	}
	return true;
}

static void transfer_part(struct op *op, u64 key)
{
	struct mlc_request *req = &op->request.req;
	struct part *part = seek(op, key);
	struct rig_sector line[MLC_LINE_SECTORS];
	unsigned int i;

	if (part->verdict == MLC_DONE || (op->failed && roll(2)))
		return;

	if (part->verdict == MLC_CLAIM && op->kind == READ) {
		memset(line, 0xee, sizeof(line));
		rig_copy(part->data, op->failed ? line : origin_line(key), part->fetch);
		return;
	}
	if (part->verdict == MLC_CLAIM) {
		rig_copy(origin_line(key), part->data, part->fetch);
		return;
	}

	for (i = 0; i < MLC_LINE_SECTORS; i++) {
		u64 sector = (key << MLC_LINE_SECTOR_SHIFT) + i;

		if (!(part->fetch & BIT(i)))
			continue;
		if (op->kind == READ)
			op->buffer[sector - req->sector] = world.origin[sector];
		else
			world.origin[sector] = op->buffer[sector - req->sector];
	}
}

static void transfer(struct op *op)
{
	struct mlc_request *req = &op->request.req;
	u64 key;

	op->failed = world.faults && !roll(25);
	op->slow = !roll(8);
	op->phase = COMPLETE;
	if (op->kind == PREFETCH || op->kind == CLEAN) {
		struct part *part = &op->parts[0];

		if (op->failed)
			return;
		if (op->kind == PREFETCH)
			rig_copy(part->data, origin_line(op->next), part->fetch);
		else
			rig_copy(origin_line(op->next), part->data, part->fetch);
		return;
	}
	for (key = mlc_first_key(req); key <= mlc_last_key(req); key++)
		transfer_part(op, key);
}

static void end_part(struct op *op, u64 key)
{
	struct mlc_request *req = &op->request.req;
	struct part *part = seek(op, key);

	if (part->verdict == MLC_NOTE)
		mlc_note_done(world.cache, req, op->failed ? NULL : op->buffer);
	else if (part->verdict == MLC_CLAIM && op->kind == READ)
		mlc_fill_done(world.cache, key, !op->failed, req);
	else if (part->verdict == MLC_CLAIM)
		mlc_write_done(world.cache, req, !op->failed);
	else if (part->verdict == MLC_PASS && op->kind == WRITE)
		mlc_supersede_line(world.cache, key, req->mask);
}

/* Invariant 1: a read may not see a write that had ended before a later, completed one began. */
static void check_sector(const struct rig_sector *data, u64 sector, u32 floor)
{
	u64 found = rig_stamp_of(data);

	assert_int_equal(found & 0xffff, sector);
	assert_true(found >> 16 <= world.now);
	assert_true(world.ended[found >> 16] >= floor);
}

static void complete_request(struct op *op)
{
	struct mlc_request *req = &op->request.req;
	u64 key;
	u32 i;

	for (key = mlc_first_key(req); key <= mlc_last_key(req); key++)
		end_part(op, key);
	if (op->kind == DISCARD)
		mlc_supersede_range(world.cache, req->sector, req->sectors);
	if (op->kind != READ)
		world.ended[op->began] = op->failed ? U32_MAX : world.now;

	for (i = 0; i < req->sectors && !op->failed; i++) {
		if (op->kind == READ)
			check_sector(&op->buffer[i], req->sector + i, op->floor[i]);
		else
			world.floor[req->sector + i] = max(world.floor[req->sector + i], op->began);
	}

	if (op->page >= 0) {
		memcpy(world.pages[op->page], op->buffer, MLC_LINE_BYTES);
		world.page_busy[op->page] = false;
	}
}

static void advance(struct op *op)
{
	switch (op->phase) {
	case BLOCKED:
		begin_wait(op);
		return;
	case WAIT:
		if (!op->request.woken)
			return;
		stale_lines_copied += op->request.req.copied;
		op->phase = WALK;
		fallthrough;
	case WALK:
		if (op->kind == READ ? reader_run(&op->reader) : walk_write(op))
			op->phase = TRANSFER;
		return;
	case TRANSFER:
		transfer(op);
		return;
	case COMPLETE:
		if (op->slow && roll(16))
			return;
		if (op->kind == PREFETCH)
			mlc_fill_done(world.cache, op->next, !op->failed, NULL);
		else if (op->kind == CLEAN)
			mlc_clean_end(world.cache, op->next, !op->failed);
		else
			complete_request(op);
		op->kind = IDLE;
	}
}

static void evict_page(void)
{
	u32 page = roll(PAGES);

	/* Dirtied and never written, as before an unlink. */
	if (!roll(8))
		world.pages[page][roll(MLC_LINE_SECTORS)].word[roll(64)] ^= BIT_ULL(roll(64));
	mlc_demote(world.cache, page + 1, roll(16) ? world.pages[page] : NULL);
}

static void reconfigure(void)
{
	struct mlc_cache *cache = world.cache;
	u32 policies = 0;

	while (mlc_policy_types[policies])
		policies++;

	switch (roll(11)) {
	case 0:
		assert_int_equal(mlc_cache_resize(cache, 1 + roll(roll(8) ? 2 * LINES : 4096)), 0);
		break;
	case 1:
		assert_int_equal(mlc_cache_set_policy(cache, mlc_policy_types[roll(policies)]), 0);
		break;
	case 2:
		mlc_cache_set_ceiling(cache, roll(4) ? U32_MAX : roll(LINES));
		mlc_cache_trim(cache);
		break;
	case 3:
		rig_buffer_budget = roll(4) ? INT_MAX : (int)roll(LINES);
		break;
	case 4:
		mlc_supersede_range(cache, 0, roll(2) ? SECTORS : BIT_ULL(40));
		break;
	case 5:
		mlc_cache_resize_tables(cache);
		break;
	case 6:
		mlc_set_compress(cache, roll(4) ? MLC_COMPRESS_LZ4 + roll(2) : roll(2));
		rig_codec.damaged = !roll(8);
		break;
	case 7:
		rig_move_buffers(cache);
		break;
	case 8:
		mlc_cache_drop_clean(cache);
		break;
	default:
		cache->settings.exclusive = roll(2) ? MLC_EXCLUSIVE_DEMOTE : roll(4);
		cache->advice.selective = roll(2);
		cache->advice.copy_worth = roll(256);
		cache->settings.prefetch = roll(4);
		cache->settings.placement = roll(2) ? MLC_PLACEMENT_ALL : roll(5);
		cache->settings.prefetch_lines = roll(4) * 8;
		cache->settings.hints[MLC_CLASS_DEFAULT].admit = roll(3);
	}
}

static void settle(void)
{
	bool busy = true;
	u32 rounds, i;

	for (rounds = 0; busy; rounds++) {
		assert_true(rounds < 1000);
		busy = false;
		for (i = 0; i < OPS; i++) {
			if (world.ops[i].kind == IDLE)
				continue;
			busy = true;
			advance(&world.ops[i]);
		}
	}
}

static void fetch_now(struct reader *reader, enum mlc_verdict verdict)
{
	struct mlc_request *req = reader->req;

	assert_int_not_equal(verdict, MLC_NOTE);
	if (verdict == MLC_CLAIM) {
		rig_copy(req->data, origin_line(req->key), req->fetch);
		mlc_fill_done(world.cache, req->key, true, req);
	} else if (verdict == MLC_PASS) {
		rig_copy(container_of(req, struct rig_request, req)->buffer, origin_line(req->key),
			 req->mask);
	}
}

static void read_line_now(u64 key, struct rig_sector *line)
{
	static const struct reader_ops ops = { .line = fetch_now };
	struct rig_request request = {};
	u64 sector = key << MLC_LINE_SECTOR_SHIFT;

	rig_begin(world.cache, &request, sector, min_t(u64, MLC_LINE_SECTORS, SECTORS - sector),
		  line);
	world.lines_read++;
	reader_read(&(struct reader){ .ops = &ops, .cache = world.cache, .req = &request.req });
}

static void write_out_everything(void)
{
	struct mlc_dirty_pass pass;
	size_t count, i;
	u64 keys[5];

	mlc_dirty_pass_begin(world.cache, &pass);
	while ((count = mlc_dirty_pass_next(world.cache, &pass, keys, ARRAY_SIZE(keys)))) {
		for (i = 0; i < count; i++) {
			begin_clean(keys[i]);
			settle();
		}
	}
	assert_int_equal(mlc_dirty_lines(world.cache), 0);
}

static void check_usage(void)
{
	struct mlc_usage usage;
	u64 placed, level;

	mlc_cache_trim(world.cache);
	mlc_cache_usage(world.cache, &usage);
	placed = usage.prefetched + usage.transit + usage.dirty;
	for (level = 0; level < MLC_LEVELS; level++)
		placed += usage.level[level];

	assert_int_equal(placed, usage.stored);
	assert_int_equal(usage.used + usage.spare, atomic_read(&rig_buffers));
	assert_true(usage.used + usage.spare + usage.slots <= world.cache->limit);
	assert_int_equal(usage.prefetched, atomic_read(&world.cache->prefetched));
	assert_int_equal(mlc_counter_sum(world.cache, MLC_READ_HITS) +
				 mlc_counter_sum(world.cache, MLC_READ_PARTIAL_HITS) +
				 mlc_counter_sum(world.cache, MLC_READ_MISSES),
			 world.lines_read);
}

/* Invariant 7: at rest, what the device reads is what a flush leaves on the origin. */
static void audit(void)
{
	static struct rig_sector device[LINES * MLC_LINE_SECTORS];
	u64 i;

	world.faults = false;
	settle();
	for (i = 0; i < LINES; i++)
		read_line_now(i, &device[i * MLC_LINE_SECTORS]);
	write_out_everything();

	for (i = 0; i < SECTORS; i++) {
		check_sector(&device[i], i, world.floor[i]);
		assert_int_equal(rig_stamp_of(&device[i]), rig_stamp_of(&world.origin[i]));
	}
	check_usage();
	world.faults = true;
}

static void pack(void)
{
	if (world.packing)
		return;

	world.packing = true;
	rig_pack(&world.packer);
	world.packing = false;
}

static void step_op(struct op *op)
{
	op->running = true;
	if (op->kind != IDLE)
		advance(op);
	else if (op >= world.ops + FREE_OPS)
		begin_request(op);
	op->running = false;
}

static void step(void)
{
	struct op *op = &world.ops[roll(OPS)];
	u32 choice = roll(1000);

	if (choice < 2)
		reconfigure();
	else if (choice < 80)
		evict_page();
	else if (choice < 160)
		begin_clean(roll(LINES));
	else if (choice < 190)
		pack();
	else if (!op->running)
		step_op(op);
}

/* The world goes on while a line is with the codec, but stops short of the next audit. */
static void step_meanwhile(void)
{
	u32 steps = roll(8) ? 0 : 40;

	while (steps-- && world.now % STEPS_BETWEEN_AUDITS) {
		world.now++;
		step();
	}
}

static void run(u64 seed)
{
	u64 i;

	memset(&world, 0, sizeof(world));
	world.seed = seed << 32;
	world.faults = true;
	world.cache = rig_create(NULL, SECTORS, LINES / 2, 1 << seed % 3);
	world.cache->on_demand = seed % 2;
	rig_packer_init(&world.packer, world.cache, mlc_curve_create());
	rig_codec.meanwhile = step_meanwhile;
	rig_codec.while_expanding = step_meanwhile;
	mlc_set_compress(world.cache, MLC_COMPRESS_LZ4);
	rig_favour_recalls(world.cache);
	for (i = 0; i < SECTORS; i++)
		rig_stamp(&world.origin[i], stamp(0, i));

	for (world.now = 1; world.now <= STEPS; world.now++) {
		step();
		if (world.now % STEPS_BETWEEN_AUDITS == 0)
			audit();
	}

	assert_true(mlc_counter_sum(world.cache, MLC_READ_HITS) > 500);
	assert_true(mlc_counter_sum(world.cache, MLC_READ_PARTIAL_HITS) > 0);
	assert_true(mlc_counter_sum(world.cache, MLC_DEMOTIONS) > 0);
	assert_true(mlc_counter_sum(world.cache, MLC_DEMOTIONS_REJECTED) > 0);
	assert_true(mlc_counter_sum(world.cache, MLC_COMPRESSED_HITS) > 0);
	copies_used += mlc_counter_sum(world.cache, MLC_COPIES_USED);
	copies_dropped += mlc_counter_sum(world.cache, MLC_COPIES_DROPPED);
	mlc_curve_destroy(world.packer.curve);
	mlc_cache_destroy(world.cache);
	assert_int_equal(atomic_read(&rig_buffers), 0);
	rig_buffer_budget = INT_MAX;
}

static void reads_match_the_model(void **state)
{
	const char *more = getenv("SEEDS");
	u64 seed;

	for (seed = 1; seed <= (more ? strtoull(more, NULL, 10) : SEEDS); seed++)
		run(seed);
	assert_true(lines_recalled > 0);
	assert_true(claims_passed > 0);
	assert_true(stale_lines_copied > 0);
	assert_true(copies_used > 0 && copies_dropped > 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(reads_match_the_model) };

	return cmocka_run_group_tests(tests, NULL, NULL);
}
