// SPDX-License-Identifier: GPL-2.0-only
#include "tools/driver/reader.h"

void reader_begin(struct reader *reader)
{
	reader->next_key = mlc_first_key(reader->req);
	reader->planned = false;
	reader->plans = 0;
	mlc_request_begin(reader->cache, reader->req);
	mlc_read_begin(reader->cache, reader->req);
}

static void send_lines(struct reader *reader)
{
	if (reader->ops->send)
		reader->ops->send(reader);
}

static void carry_out(struct reader *reader, const struct mlc_plan *plan)
{
	u64 key, first = plan->key;
	void *data;
	u32 run;

	if (reader->ops->plan)
		reader->ops->plan(reader, plan);
	for (run = 0; run < plan->runs; run++, first += plan->stride)
		for (key = first; key < first + plan->lines; key++)
			if (mlc_prefetch_line(reader->cache, plan, key, &data))
				reader->ops->prefetch(reader, plan, key, data);
	reader->plans++;
}

/* A read plans its prefetch only once: after its last line, or before it first waits. */
static void plan_and_send(struct reader *reader)
{
	struct mlc_plan plan;

	if (!reader->planned && mlc_read_end(reader->cache, reader->req, &plan) &&
	    reader->ops->prefetch) {
		if (!plan.attach)
			send_lines(reader);
		do
			carry_out(reader, &plan);
		while (mlc_plan_next(reader->cache, &plan));
	}
	reader->planned = true;
	send_lines(reader);
}

bool reader_run(struct reader *reader)
{
	const struct reader_ops *ops = reader->ops;
	struct mlc_request *req = reader->req;

	while (reader->next_key <= mlc_last_key(req)) {
		enum mlc_verdict verdict;

		mlc_request_seek(req, reader->next_key);
		if (ops->enter)
			ops->enter(reader);

		verdict = mlc_read_line(reader->cache, req);
		if (verdict == MLC_BLOCKED) {
			plan_and_send(reader);
			if (!ops->wait(reader))
				return false;
		} else {
			ops->line(reader, verdict);
			reader->next_key++;
		}
	}
	plan_and_send(reader);
	return true;
}

void reader_fill_at_once(struct reader *reader, enum mlc_verdict verdict)
{
	/* Stands for the bytes of every page. Without a secret the engine never looks at them. */
	static const char page;

	if (verdict == MLC_CLAIM)
		mlc_fill_done(reader->cache, reader->req->key, true, reader->req);
	else if (verdict == MLC_NOTE)
		mlc_note_done(reader->cache, reader->req, &page);
}
