// SPDX-License-Identifier: GPL-2.0-only
#include "tests/unit/timed_rig.h"

#include "policies/registry.h"
#include "tools/driver/reader.h"

#define MAX_LOADS 2
#define MAX_REQUESTS 512
#define HICCUP_NS (200 * NSEC_PER_MSEC)

/* What a worker and the kernel spend between the end of one request and the next. */
#define TURN_NS (15 * NSEC_PER_USEC)
#define TURN_LINE_NS NSEC_PER_USEC

/* The kernel waits for so many reads of a run before it keeps one more in flight. */
#define UNSURE_READS 2

/* One of the requests that a worker keeps in flight. */
struct request {
	struct mlc_request req;
	struct reader reader;
	struct disk_origin *origin;
	const struct load *load;
	struct load_progress *progress;
	struct load_run *run; /* the worker's */
	struct timed_result *result;
	u64 due_ns; /* when it starts or goes on; U64_MAX while it waits, and once it has retired */
	u32 pending; /* transfers, and one while it has lines left; 0 between requests */

	/* Only a buffered load's. */
	struct request *twin; /* the worker's other one */
	u64 nth; /* of its run */
	bool parked; /* until its twin ends */
};

static void wake(struct mlc_request *req)
{
	container_of(req, struct request, req)->due_ns = 0;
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

static void enter_line(struct reader *reader)
{
	reader->req->above = request_of(reader)->load->buffered;
}

static void add_miss(struct reader *reader, enum mlc_verdict verdict)
{
	struct request *request = request_of(reader);

	if (verdict != MLC_DONE)
		disk_origin_add(request->origin, reader->req->key, verdict == MLC_CLAIM,
				&request->pending);
}

static void add_prefetch(struct reader *reader, const struct mlc_plan *plan, u64 key, void *data)
{
	disk_origin_add(request_of(reader)->origin, key, true, NULL);
}

static void send_lines(struct reader *reader)
{
	disk_origin_send(request_of(reader)->origin);
}

static bool wait_for_line(struct reader *reader)
{
	return !mlc_wait(reader->cache, reader->req);
}

static const struct reader_ops reader_ops = {
	.enter = enter_line,
	.line = add_miss,
	.prefetch = add_prefetch,
	.send = send_lines,
	.wait = wait_for_line,
};

static void put_request(struct timed_rig *rig, struct request *request)
{
	struct timed_result *result = request->result;

	if (--request->pending)
		return;

	result->bytes += request->load->by;
	result->longest_ns = max(result->longest_ns, rig->origin.now_ns - request->req.now_ns);
	request->due_ns = rig->origin.now_ns + request->load->think * NSEC_PER_USEC + TURN_NS +
			  request->load->by / MLC_LINE_BYTES * TURN_LINE_NS;
	if (request->twin && request->twin->parked) {
		request->twin->parked = false;
		request->twin->due_ns = request->due_ns + 1;
	}
}

static void read_lines(struct timed_rig *rig, struct request *request)
{
	if (reader_run(&request->reader))
		put_request(rig, request);
	if (resize_due)
		mlc_cache_resize_tables(rig->origin.cache);
	resize_due = false;
}

/* Read-ahead stays one read in front of the reader, who takes them in order. */
static bool waits_for_twin(const struct request *request)
{
	const struct request *twin = request->twin;

	return twin && twin->pending &&
	       (twin->nth < UNSURE_READS || twin->req.now_ns < request->req.now_ns);
}

/* False if the load is used up. */
static bool start_request(struct timed_rig *rig, struct request *request)
{
	struct mlc_request *req = &request->req;

	request->parked = waits_for_twin(request);
	if (request->parked)
		return true;

	if (!request->run->requests &&
	    !load_next_run(request->load, request->progress, request->run))
		return false;

	request->nth = request->run->started;
	req->sector = load_step(request->run) >> MLC_SECTOR_SHIFT;
	req->sectors = request->load->by >> MLC_SECTOR_SHIFT;
	req->now_ns = rig->origin.now_ns;
	request->pending = 1;
	if (!rig->origin.cache || request->run->write) {
		disk_origin_pass(&rig->origin, req->sector, req->sectors, request->run->write,
				 &request->pending);
		put_request(rig, request);
	} else {
		req->class = rig->class;
		request->reader = (struct reader){ .ops = &reader_ops,
						   .cache = rig->origin.cache,
						   .req = req };
		reader_begin(&request->reader);
		read_lines(rig, request);
	}
	return true;
}

static void end_transfer(struct timed_rig *rig)
{
	u32 *pending = disk_origin_complete(&rig->origin);

	if (pending)
		put_request(rig, container_of(pending, struct request, pending));
}

static void hiccup_if_due(struct timed_rig *rig)
{
	if (rig->hiccup_ns && rig->hiccup_ns <= rig->origin.now_ns) {
		rig->origin.disk.link_ns += HICCUP_NS;
		rig->hiccup_ns = 0;
	}
}

/* Until no request is left, and the disk is idle. */
static void play(struct timed_rig *rig, struct request *requests, u32 count)
{
	u64 start_ns = rig->origin.now_ns;
	bool over = false;

	for (;;) {
		const struct disk_request *ending = disk_next(&rig->origin.disk);
		struct request *request, *next = requests;

		for (request = requests; request < requests + count; request++)
			if (request->due_ns < next->due_ns)
				next = request;
		if (ending && ending->ends_ns <= next->due_ns) {
			end_transfer(rig);
			continue;
		}
		if (next->due_ns == U64_MAX)
			return;

		rig->origin.now_ns = max(rig->origin.now_ns, next->due_ns);
		next->due_ns = U64_MAX;
		hiccup_if_due(rig);
		if (next->pending) {
			read_lines(rig, next);
		} else if ((over && next->load != requests->load) || !start_request(rig, next)) {
			over = true;
			next->result->ns = rig->origin.now_ns - start_ns;
		}
	}
}

void timed_rig_play(struct timed_rig *rig, const struct load *loads, struct timed_result *results,
		    unsigned int count)
{
	static struct request requests[MAX_REQUESTS];
	struct load_progress progress[MAX_LOADS] = {};
	struct load_run runs[MAX_REQUESTS] = {};
	u32 i, worker, slot, workers = 0, used = 0;

	assert(count <= MAX_LOADS);
	for (i = 0; i < count; i++) {
		u32 depth = loads[i].buffered ? 2 : loads[i].depth ?: 1;

		results[i] = (struct timed_result){};
		for (worker = 0; worker < (loads[i].workers ?: 1); worker++, workers++) {
			for (slot = 0; slot < depth; slot++, used++) {
				assert(used < MAX_REQUESTS);
				requests[used] = (struct request){
					.twin = loads[i].buffered ? &requests[used + 1 - 2 * slot] :
								    NULL,
					.req.task = 1 + workers,
					.origin = &rig->origin,
					.load = &loads[i],
					.progress = &progress[i],
					.run = &runs[workers],
					.result = &results[i],
				};
			}
		}
	}
	play(rig, requests, used);
}
