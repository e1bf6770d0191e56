// SPDX-License-Identifier: GPL-2.0-only
/* One request's way through the page cache, the engine and the origin. */
#include "engine/cache.h"
#include "engine/store/bank.h"
#include "tools/replay/host.h"

/* Reads take no time here, but prefetch auto plans by what they would take. */
#define ORIGIN_STARTUP_NS (2 * NSEC_PER_MSEC)
#define ORIGIN_LINE_NS (20 * NSEC_PER_USEC)

/* A lookup mostly waits for memory, so it is begun this many requests early. */
#define LOOKAHEAD 4

/* Stands for the bytes of every page. Without a secret the engine never looks at them. */
static const char page;

static void origin_submit(struct host *host)
{
	struct mlc_origin_io *read = &host->origin;
	u64 end_ns = read->sent_ns + ORIGIN_STARTUP_NS + (u64)read->lines * ORIGIN_LINE_NS;

	if (!read->lines)
		return;

	mlc_origin_read_begin(host->cache);
	mlc_origin_read_end(host->cache, read, end_ns);
	host->result.origin_reads++;
	host->result.origin_read_bytes += (u64)read->lines << host->line_shift;
	*read = (struct mlc_origin_io){ .sent_ns = end_ns };
}

static void origin_add(struct host *host, u64 key, bool prefetch)
{
	struct mlc_origin_io *read = &host->origin;

	if (key != read->key + read->lines)
		origin_submit(host);
	if (!read->lines++)
		read->key = key;
	read->ahead += prefetch;
}

static bool is_buffered(const struct host *host, u64 key)
{
	return tier_find(&host->buffer, key);
}

/* True if the page cache has the current line already. */
static bool enter_line(struct host *host, struct mlc_request *req)
{
	host->result.accesses++;
	if (!host->buffer.policy)
		return false;

	req->above = true;
	req->tag = tier_find(&host->buffer, req->key);
	if (!req->tag) {
		req->tag = tier_add(&host->buffer, req->key, MLC_ENTER_NEW);
		return false;
	}
	tier_hit(&host->buffer, req->tag);
	host->result.buffer_hits++;
	return true;
}

/*
 * The page that the page cache evicts is demoted only now, so that it cannot push out the line that
 * was being promoted.
 */
static void leave_line(struct host *host)
{
	struct tier *buffer = &host->buffer;

	if (buffer->policy && buffer->lines.count > buffer->policy->capacity)
		mlc_demote(host->cache, tier_evict(buffer, NULL), &page);
	host_tend(host);
}

static struct host *host_of(struct reader *reader)
{
	return container_of(reader, struct host, reader);
}

static void enter_read(struct reader *reader)
{
	enter_line(host_of(reader), reader->req);
}

static void read_line(struct reader *reader, enum mlc_verdict verdict)
{
	struct host *host = host_of(reader);

	if (verdict != MLC_DONE) {
		host->result.misses++;
		host->result.read_misses++;
		origin_add(host, reader->req->key, false);
		reader_fill_at_once(reader, verdict);
	}
	leave_line(host);
}

static void prefetch_line(struct reader *reader, const struct mlc_plan *plan, u64 key, void *data)
{
	origin_add(host_of(reader), key, true);
	mlc_fill_done(reader->cache, key, true, NULL);
}

static void send_lines(struct reader *reader)
{
	origin_submit(host_of(reader));
}

static void read_lines(struct host *host, struct mlc_request *req)
{
	static const struct reader_ops ops = {
		.enter = enter_read,
		.line = read_line,
		.prefetch = prefetch_line,
		.send = send_lines,
	};

	mlc_curve_record(host->packer.curve, mlc_first_key(req), mlc_last_key(req), false);
	host->reader = (struct reader){ .ops = &ops, .cache = host->cache, .req = req };
	reader_read(&host->reader);
}

/* Each run of pages that the page cache lacks is a read of its own. */
static void read_through_buffer(struct host *host, struct mlc_request *req)
{
	u64 end, key = mlc_first_key(req), last = mlc_last_key(req);

	for (; key <= last; key = end) {
		end = key + 1;
		if (is_buffered(host, key)) {
			mlc_request_seek(req, key);
			enter_line(host, req);
			continue;
		}
		while (end <= last && !is_buffered(host, end))
			end++;
		req->sector = key << MLC_LINE_SECTOR_SHIFT;
		req->sectors = (end - key) << MLC_LINE_SECTOR_SHIFT;
		read_lines(host, req);
	}
}

static void write_lines(struct host *host, struct mlc_request *req)
{
	struct mlc_cache *cache = host->cache;
	u64 key;

	mlc_curve_record(host->packer.curve, mlc_first_key(req), mlc_last_key(req), true);
	mlc_request_begin(cache, req);
	for (key = mlc_first_key(req); key <= mlc_last_key(req); key++) {
		u64 hits = mlc_counter_sum(cache, MLC_WRITE_HITS);
		bool buffered;

		mlc_request_seek(req, key);
		buffered = enter_line(host, req);
		if (mlc_write_line(cache, req) == MLC_CLAIM)
			mlc_write_done(cache, req, true);
		else
			mlc_supersede_line(cache, key, req->mask);
		host->result.misses += !buffered && mlc_counter_sum(cache, MLC_WRITE_HITS) == hits;
		leave_line(host);
	}
}

void host_submit(struct host *host, const struct replay_request *request)
{
	struct mlc_request req = replay_engine_request(request, request->now_ns);

	if (request->write) {
		write_lines(host, &req);
		return;
	}

	host->result.read_accesses += replay_lines(request);
	if (host->buffer.policy)
		read_through_buffer(host, &req);
	else
		read_lines(host, &req);
}

void host_submit_all(struct host *host, const struct replay_request *requests, size_t count)
{
	size_t i;

	for (i = 0; i < count; i++) {
		if (i + LOOKAHEAD < count) {
			u64 near = replay_first_key(&requests[i + LOOKAHEAD / 2]);
			u64 far = replay_first_key(&requests[i + LOOKAHEAD]);

			mlc_table_warm_chain(&mlc_bank_of(host->cache, near)->lines, near);
			mlc_table_warm_bucket(&mlc_bank_of(host->cache, far)->lines, far);
		}
		host_submit(host, &requests[i]);
	}
}
