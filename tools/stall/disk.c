// SPDX-License-Identifier: GPL-2.0-only
#include "tools/stall/disk.h"

#include "tools/error.h"
#include "tools/options.h"

/* As in the benchmarks. A trace that reaches further makes the disk larger. */
#define MIN_DISK_SECTORS (16ULL << 21)

#define MAX_FIGURE 10000000

static const char *const disk_names[] = { "hdd", "volume", NULL };

/* Indexed as their names are. tests/vm/disks/lib.sh gives the guest the same. */
static const struct disk_spec disks[] = {
	{ MIN_DISK_SECTORS, 150, .arm = true, .settle_us = 4700, .stroke_us = 13500 },
	{ MIN_DISK_SECTORS, 125, .iops = 3000, .latency_us = 1000 },
};

struct disk_spec disk_spec_from_option(const char *text)
{
	char *copy = must(strdup(text)), *list = copy;
	struct disk_spec spec = disks[option_choice("--disk", strsep(&list, ":"), disk_names)];
	u32 *figures[] = { &spec.mb_per_s, spec.arm ? &spec.settle_us : &spec.iops,
			   spec.arm ? &spec.stroke_us : &spec.latency_us };
	size_t count;

	for (count = 0; list && count < ARRAY_SIZE(figures); count++)
		*figures[count] = option_number("--disk", option_item(&list), 1, MAX_FIGURE);
	if (list || (count && count < ARRAY_SIZE(figures)))
		die_usage("--disk: '%s' needs three numbers, as in volume:125,3000,1000", text);
	free(copy);
	return spec;
}

char *disk_spec_describe(const struct disk_spec *spec)
{
	if (spec->arm)
		return xasprintf("a hard disk of %u MB/s that seeks in %g to %g ms", spec->mb_per_s,
				 spec->settle_us / 1e3, (spec->settle_us + spec->stroke_us) / 1e3);
	return xasprintf("a volume of %u MB/s and %u requests/s that answers after %g ms",
			 spec->mb_per_s, spec->iops, spec->latency_us / 1e3);
}

static struct disk_process *process_of(struct reader *reader)
{
	return container_of(reader, struct disk_process, reader);
}

static void complete_next(struct disk_process *process)
{
	if (disk_origin_complete(&process->origin))
		process->pending--;
}

static void add_miss(struct reader *reader, enum mlc_verdict verdict)
{
	struct disk_process *process = process_of(reader);

	if (verdict != MLC_DONE)
		disk_origin_add(&process->origin, reader->req->key, verdict == MLC_CLAIM,
				&process->pending);
}

static void add_prefetch(struct reader *reader, const struct mlc_plan *plan, u64 key, void *data)
{
	disk_origin_add(&process_of(reader)->origin, key, true, NULL);
}

static void send_lines(struct reader *reader)
{
	disk_origin_send(&process_of(reader)->origin);
}

static bool wait_for_disk(struct reader *reader)
{
	complete_next(process_of(reader));
	return true;
}

static const struct reader_ops reader_ops = {
	.line = add_miss,
	.prefetch = add_prefetch,
	.send = send_lines,
	.wait = wait_for_disk,
};

void disk_process_start(struct disk_process *process, const struct stall_setup *setup,
			struct host *host, struct stall_result *result)
{
	*process = (struct disk_process){ .setup = setup, .host = host, .result = result };
	process->origin.disk.spec = setup->disk;
	process->origin.cache = host ? host->cache : NULL;
	process->reader = (struct reader){ .ops = &reader_ops, .cache = process->origin.cache };

	/* The devices of a trace lie over one another on the one disk. */
	process->origin.ignored_bits = ~(BIT_ULL(REPLAY_DEVICE_SHIFT) - 1);
}

/* Prefetches go on arriving meanwhile. */
static void consume(struct disk_process *process, u32 lines)
{
	struct disk_origin *origin = &process->origin;
	u64 end_ns = origin->now_ns + (u64)lines * process->setup->times.consume_ns;

	while (disk_next(&origin->disk) && disk_next(&origin->disk)->ends_ns <= end_ns)
		complete_next(process);
	origin->now_ns = end_ns;
}

void disk_process_submit(struct disk_process *process, const struct replay_request *request)
{
	struct disk_origin *origin = &process->origin;
	u64 end = (request->sector & ~origin->ignored_bits) + request->sectors;
	struct mlc_request req = replay_engine_request(request, origin->now_ns);

	origin->disk.spec.sectors = max(origin->disk.spec.sectors, end);
	if (process->host && !request->write) {
		process->reader.req = &req;
		reader_read(&process->reader);
	} else {
		disk_origin_pass(origin, req.sector, req.sectors, request->write,
				 &process->pending);
	}

	while (process->pending)
		complete_next(process);
	process->result->stall_ns += origin->now_ns - req.now_ns;

	if (!request->write)
		consume(process, replay_lines(request));
	else if (process->host)
		host_submit(process->host, request);
	if (process->host)
		host_tend(process->host);
}

void disk_process_finish(struct disk_process *process)
{
	while (disk_next(&process->origin.disk))
		complete_next(process);
	process->result->origin_reads = process->origin.reads;
	process->result->origin_lines = process->origin.read_lines;
}
