// SPDX-License-Identifier: GPL-2.0-only
#include "tests/unit/timed_rig.h"

#include "policies/registry.h"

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
	const struct load *load;
	struct load_progress *progress;
	struct load_run *run; /* the worker's */
	struct timed_result *result;
	u64 due_ns; /* when it starts or goes on; U64_MAX while it waits, and once it has retired */
	u32 pending; /* transfers, and one while it has lines left; 0 between requests */
	bool planned;

	/* Only a buffered load's. */
	struct request *twin; /* the worker's other one */
	u64 nth; /* of its run */
	bool parked; /* until its twin ends */
};

struct transfer {
	struct disk_request disk;
	struct mlc_origin_io read;
	struct request *request; /* NULL if it is all prefetch */
	bool claimed;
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
		.disk.spec = *spec,
		.cache = lines ? mlc_cache_create(&params) : NULL,
		.now_ns = NSEC_PER_SEC,
	};
}

void timed_rig_destroy(struct timed_rig *rig)
{
	if (rig->cache)
		mlc_cache_destroy(rig->cache);
}

/* Sends *@open, if there is one. */
static void send_transfer(struct timed_rig *rig, struct transfer **open)
{
	struct transfer *transfer = *open;

	if (!transfer)
		return;

	transfer->read.sent_ns = rig->now_ns;
	transfer->disk.sector = transfer->read.key * MLC_LINE_SECTORS;
	transfer->disk.sectors = transfer->read.lines * MLC_LINE_SECTORS;
	if (rig->cache && transfer->disk.write)
		mlc_origin_write_begin(rig->cache, rig->now_ns);
	else if (rig->cache)
		mlc_origin_read_begin(rig->cache);
	if (rig->hiccup_ns && rig->hiccup_ns <= rig->now_ns) {
		rig->disk.link_ns += HICCUP_NS;
		rig->hiccup_ns = 0;
	}
	disk_submit(&rig->disk, &transfer->disk, rig->now_ns);
	*open = NULL;
}

/* Adds a line for @request, or else a prefetch, to *@open or to a new transfer. */
static void add_line(struct timed_rig *rig, struct transfer **open, u64 key,
		     struct request *request, bool claimed)
{
	if (!*open || (*open)->read.key + (*open)->read.lines != key ||
	    (*open)->claimed != claimed) {
		send_transfer(rig, open);
		*open = calloc(1, sizeof(**open));
		**open = (struct transfer){
			.read.key = key,
			.request = request,
			.claimed = claimed,
		};
		if (request)
			request->pending++;
	}
	(*open)->read.lines++;
	(*open)->read.ahead += !request;
}

static void carry_out(struct timed_rig *rig, struct transfer **open, struct mlc_plan *plan)
{
	u64 key, first;
	void *data;

	for (first = plan->key; plan->runs--; first += plan->stride)
		for (key = first; key < first + plan->lines; key++)
			if (mlc_prefetch_line(rig->cache, plan, key, &data))
				add_line(rig, open, key, NULL, true);
}

static void plan_once(struct timed_rig *rig, struct transfer **open, struct request *request)
{
	struct mlc_plan plan;

	if (!request->planned && mlc_read_end(rig->cache, &request->req, &plan)) {
		if (!plan.attach)
			send_transfer(rig, open);
		do
			carry_out(rig, open, &plan);
		while (mlc_plan_next(rig->cache, &plan));
	}
	request->planned = true;
	send_transfer(rig, open);

	if (resize_due)
		mlc_cache_resize_tables(rig->cache);
	resize_due = false;
}

static void put_request(struct timed_rig *rig, struct request *request)
{
	struct timed_result *result = request->result;

	if (--request->pending)
		return;

	result->bytes += request->load->by;
	result->longest_ns = max(result->longest_ns, rig->now_ns - request->req.now_ns);
	request->due_ns = rig->now_ns + request->load->think * NSEC_PER_USEC + TURN_NS +
			  request->load->by / MLC_LINE_BYTES * TURN_LINE_NS;
	if (request->twin && request->twin->parked) {
		request->twin->parked = false;
		request->twin->due_ns = request->due_ns + 1;
	}
}

static void read_lines(struct timed_rig *rig, struct request *request)
{
	struct mlc_request *req = &request->req;
	struct transfer *open = NULL;

	while (req->key <= mlc_last_key(req)) {
		enum mlc_verdict verdict;

		mlc_request_seek(req, req->key);
		req->above = request->load->buffered;
		verdict = mlc_read_line(rig->cache, req);
		if (verdict == MLC_BLOCKED) {
			plan_once(rig, &open, request);
			if (mlc_wait(rig->cache, req))
				return;
			continue;
		}
		if (verdict != MLC_DONE)
			add_line(rig, &open, req->key, request, verdict == MLC_CLAIM);
		req->key++;
	}
	plan_once(rig, &open, request);
	put_request(rig, request);
}

static void pass_lines(struct timed_rig *rig, struct request *request)
{
	struct transfer *open = NULL;

	add_line(rig, &open, request->req.key, request, false);
	open->read.lines = request->req.sectors / MLC_LINE_SECTORS;
	open->disk.write = request->run->write;
	send_transfer(rig, &open);
	put_request(rig, request);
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
	req->key = mlc_first_key(req);
	req->now_ns = rig->now_ns;
	request->pending = 1;
	request->planned = false;
	if (!rig->cache || request->run->write) {
		pass_lines(rig, request);
	} else {
		req->class = rig->class;
		mlc_request_begin(rig->cache, req);
		mlc_read_begin(rig->cache, req);
		read_lines(rig, request);
	}
	return true;
}

static void end_transfer(struct timed_rig *rig)
{
	struct transfer *transfer = container_of(disk_complete(&rig->disk), struct transfer, disk);
	u32 line;

	rig->now_ns = transfer->disk.ends_ns;
	if (rig->cache && transfer->disk.write)
		mlc_origin_write_end(rig->cache, &transfer->read, rig->now_ns);
	else if (rig->cache)
		mlc_origin_read_end(rig->cache, &transfer->read, rig->now_ns);
	for (line = 0; transfer->claimed && line < transfer->read.lines; line++)
		mlc_fill_done(rig->cache, transfer->read.key + line, true, NULL);
	if (transfer->request)
		put_request(rig, transfer->request);
	free(transfer);
}

/* Until no request is left, and the disk is idle. */
static void play(struct timed_rig *rig, struct request *requests, u32 count)
{
	u64 start_ns = rig->now_ns;
	bool over = false;

	for (;;) {
		const struct disk_request *ending = disk_next(&rig->disk);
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

		rig->now_ns = max(rig->now_ns, next->due_ns);
		next->due_ns = U64_MAX;
		if (next->pending) {
			read_lines(rig, next);
		} else if ((over && next->load != requests->load) || !start_request(rig, next)) {
			over = true;
			next->result->ns = rig->now_ns - start_ns;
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
