// SPDX-License-Identifier: GPL-2.0-only
#include "tests/unit/timed_rig.h"

#include "policies/registry.h"
#include "tests/unit/read_ahead.h"
#include "tools/driver/reader.h"

#define MAX_LOADS 2
#define MAX_CALLERS 512
#define HICCUP_NS (200 * NSEC_PER_MSEC)

/* What a worker and the kernel spend between the end of one request and the next. */
#define TURN_NS (15 * NSEC_PER_USEC)
#define TURN_LINE_NS NSEC_PER_USEC

/* That time varies by so much, or two workers would keep in step for ever. */
#define JITTER_NS (40 * NSEC_PER_USEC)

/* Device-mapper splits what is longer. */
#define MAX_REQUEST_BYTES MiB

/* A worker has one of these for each read or write that it keeps in flight. */
struct caller {
	struct timed_rig *rig;
	const struct load *load;
	struct load_progress *progress;
	struct load_run *run; /* the worker's */
	struct timed_result *result;
	u32 task;
	u64 due_ns; /* when it goes on; U64_MAX while it waits, and once it has retired */
	u64 began_ns; /* its current read or write; 0 between them */
	struct pages wants; /* what that has yet to get */
	struct read_ahead read_ahead;
	struct request *requests;
};

/* What reaches the cache. A buffered caller's may outlast the read that made it. */
struct request {
	struct mlc_request req;
	struct reader reader;
	struct caller *caller;
	struct request *next; /* of its caller's */
	u32 pending; /* transfers, and one while it has lines left */
	bool woken;
};

static void wake(struct mlc_request *req)
{
	container_of(req, struct request, req)->woken = true;
}

static bool resize_due;

static void resize_tables(struct mlc_cache *cache)
{
	resize_due = true;
}

static const struct mlc_host host = { .wake = wake, .resize_tables = resize_tables };

struct timed_rig timed_rig_create(const struct disk_spec *spec, u32 lines)
{
	const struct mlc_cache_params params = {
		.host = &host,
		.policy = mlc_policy_types[0],
		.sectors = spec->sectors,
		.lines = lines,
		.banks = mlc_banks_for(lines),
	};

	return (struct timed_rig){
		.origin.disk.spec = *spec,
		.origin.cache = lines ? mlc_cache_create(&params) : NULL,
		.origin.now_ns = NSEC_PER_SEC,
		.read_ahead_bytes = 128 * KiB,
	};
}

void timed_rig_destroy(struct timed_rig *rig)
{
	if (rig->origin.cache)
		mlc_cache_destroy(rig->origin.cache);
}

static struct request *request_of(struct reader *reader)
{
	return container_of(reader, struct request, reader);
}

static struct disk_origin *origin_of(struct reader *reader)
{
	return &request_of(reader)->caller->rig->origin;
}

static void enter_line(struct reader *reader)
{
	reader->req->above = request_of(reader)->caller->load->buffered;
}

static void add_miss(struct reader *reader, enum mlc_verdict verdict)
{
	if (verdict != MLC_DONE)
		disk_origin_add(origin_of(reader), reader->req->key, verdict == MLC_CLAIM,
				&request_of(reader)->pending);
}

static void send_lines(struct reader *reader)
{
	disk_origin_send(origin_of(reader));
}

/* A buffered miss goes into the page cache's own pages, so no prefetch can share its request. */
static void begin_plan(struct reader *reader, const struct mlc_plan *plan)
{
	if (reader->req->above && !reader->plans)
		send_lines(reader);
}

static void add_prefetch(struct reader *reader, const struct mlc_plan *plan, u64 key, void *data)
{
	disk_origin_add(origin_of(reader), key, true, NULL);
}

static bool wait_for_line(struct reader *reader)
{
	return !mlc_wait(reader->cache, reader->req);
}

static const struct reader_ops reader_ops = {
	.enter = enter_line,
	.line = add_miss,
	.plan = begin_plan,
	.prefetch = add_prefetch,
	.send = send_lines,
	.wait = wait_for_line,
};

static void put_request(struct request *request)
{
	struct caller *caller = request->caller;
	struct request **link = &caller->requests;

	if (--request->pending)
		return;

	while (*link != request)
		link = &(*link)->next;
	*link = request->next;
	free(request);
	if (caller->began_ns)
		caller->due_ns = 0;
}

static void read_lines(struct request *request)
{
	struct mlc_cache *cache = request->reader.cache;

	request->woken = false;
	if (reader_run(&request->reader))
		put_request(request);
	if (resize_due)
		mlc_cache_resize_tables(cache);
	resize_due = false;
}

static void start_request(struct caller *caller, u64 offset, u32 bytes)
{
	struct disk_origin *origin = &caller->rig->origin;
	struct request *request = calloc(1, sizeof(*request));
	struct mlc_request *req = &request->req;

	req->sector = offset >> MLC_SECTOR_SHIFT;
	req->sectors = bytes >> MLC_SECTOR_SHIFT;
	req->task = caller->task;
	req->now_ns = origin->now_ns;
	req->class = caller->rig->class;
	request->reader = (struct reader){ .ops = &reader_ops, .cache = origin->cache, .req = req };
	request->caller = caller;
	request->pending = 1;
	request->next = caller->requests;
	caller->requests = request;

	if (!origin->cache || caller->run->write) {
		disk_origin_pass(origin, req->sector, req->sectors, caller->run->write,
				 &request->pending);
		put_request(request);
	} else {
		reader_begin(&request->reader);
		read_lines(request);
	}
}

static void start_requests(struct caller *caller, u64 offset, u64 end)
{
	end = min(end, caller->rig->origin.disk.spec.sectors << MLC_SECTOR_SHIFT);
	for (; offset < end; offset += MAX_REQUEST_BYTES)
		start_request(caller, offset, min(end - offset, MAX_REQUEST_BYTES));
}

static bool uses_page_cache(const struct caller *caller)
{
	return caller->load->buffered && !caller->run->write;
}

/* Starts the caller's next read or write. False if the load is used up. */
static bool begin_call(struct caller *caller)
{
	u64 offset, end;

	if (!caller->run->requests && !load_next_run(caller->load, caller->progress, caller->run))
		return false;

	offset = load_step(caller->run);
	end = offset + caller->load->by;
	caller->began_ns = caller->rig->origin.now_ns;
	caller->wants.first = offset / MLC_LINE_BYTES;
	caller->wants.end = DIV_ROUND_UP(end, MLC_LINE_BYTES);
	if (!uses_page_cache(caller))
		start_requests(caller, offset, end);
	return true;
}

static bool awaits(const struct caller *caller, u64 page)
{
	const struct request *request;

	for (request = caller->requests; request; request = request->next)
		if (page >= mlc_first_key(&request->req) && page <= mlc_last_key(&request->req))
			return true;
	return false;
}

/* Takes the current read or write as far as it gets without waiting. */
static void continue_call(struct caller *caller)
{
	u64 now_ns = caller->rig->origin.now_ns;
	struct timed_result *result = caller->result;

	for (; caller->wants.first < caller->wants.end; caller->wants.first++) {
		if (uses_page_cache(caller)) {
			struct pages read = read_ahead_use(&caller->read_ahead, caller->wants);

			start_requests(caller, read.first * MLC_LINE_BYTES,
				       read.end * MLC_LINE_BYTES);
		}
		if (awaits(caller, caller->wants.first))
			return;
	}

	result->bytes += caller->load->by;
	result->longest_ns = max(result->longest_ns, now_ns - caller->began_ns);
	caller->began_ns = 0;
	caller->due_ns = now_ns + caller->load->think * NSEC_PER_USEC + TURN_NS +
			 mlc_hash(result->bytes + caller->task) % JITTER_NS +
			 caller->load->by / MLC_LINE_BYTES * TURN_LINE_NS;
}

static void end_transfer(struct timed_rig *rig)
{
	u32 *pending = disk_origin_complete(&rig->origin);

	if (pending)
		put_request(container_of(pending, struct request, pending));
}

static void hiccup_if_due(struct timed_rig *rig)
{
	if (rig->hiccup_ns && rig->hiccup_ns <= rig->origin.now_ns) {
		rig->origin.disk.link_ns += HICCUP_NS;
		rig->hiccup_ns = 0;
	}
}

/* The oldest goes first. */
static void resume_requests(struct request *request)
{
	if (!request)
		return;

	resume_requests(request->next);
	if (request->woken)
		read_lines(request);
}

/* Until no caller is left, and the disk is idle. */
static void play(struct timed_rig *rig, struct caller *callers, u32 count)
{
	u64 start_ns = rig->origin.now_ns;
	bool over = false;

	for (;;) {
		struct caller *caller, *next = callers;
		const struct disk_request *ending;

		for (caller = callers; caller < callers + count; caller++) {
			resume_requests(caller->requests);
			if (caller->due_ns < next->due_ns)
				next = caller;
		}
		ending = disk_next(&rig->origin.disk);
		if (ending && ending->ends_ns <= next->due_ns) {
			end_transfer(rig);
			continue;
		}
		if (next->due_ns == U64_MAX)
			return;

		rig->origin.now_ns = max(rig->origin.now_ns, next->due_ns);
		next->due_ns = U64_MAX;
		hiccup_if_due(rig);
		if (next->began_ns ||
		    ((!over || next->load == callers->load) && begin_call(next))) {
			continue_call(next);
		} else {
			over = true;
			next->result->ns = rig->origin.now_ns - start_ns;
		}
	}
}

void timed_rig_play(struct timed_rig *rig, const struct load *loads, struct timed_result *results,
		    unsigned int count)
{
	static struct caller callers[MAX_CALLERS];
	struct load_progress progress[MAX_LOADS] = {};
	struct load_run runs[MAX_CALLERS] = {};
	u32 i, worker, slot, workers = 0, used = 0;

	assert(count <= MAX_LOADS);
	for (i = 0; i < count; i++) {
		results[i] = (struct timed_result){};
		for (worker = 0; worker < (loads[i].workers ?: 1); worker++, workers++) {
			for (slot = 0; slot < (loads[i].depth ?: 1); slot++, used++) {
				assert(used < MAX_CALLERS);
				callers[used] = (struct caller){
					.rig = rig,
					.load = &loads[i],
					.progress = &progress[i],
					.run = &runs[workers],
					.result = &results[i],
					.task = 1 + workers,
					.read_ahead.limit = rig->read_ahead_bytes / MLC_LINE_BYTES,
				};
			}
		}
	}
	play(rig, callers, used);
}
