// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/writeout.h"

#include "engine/dirty.h"
#include "kernel/common/trace.h"

/* An origin seems dead once every write has failed for this long, or so many single lines have. */
#define PATIENCE (10 * HZ)
#define PATIENCE_LINES (2 * MLC_IO_LINES)

static u64 *first_key(struct mlc_writeout *out, const struct mlc_run *run)
{
	return &out->first_keys[run - out->runs];
}

static void run_ended(struct mlc_bios *bios)
{
	struct mlc_run *run = container_of(bios, struct mlc_run, bios);
	struct mlc_writeout *out = run->job->out;

	if (llist_add(&run->node, &out->ended))
		wake_up(&out->wait);
}

void mlc_writeout_init(struct mlc_writeout *out, struct mlc_origin *origin,
		       const struct mlc_writeout_ops *ops)
{
	unsigned int i;

	out->origin = origin;
	out->ops = ops;
	out->next_key = MLC_NO_KEY;
	mlc_cgroups_init(&out->cgroups);
	init_waitqueue_head(&out->wait);
	for (i = 0; i < MLC_RUNS; i++)
		llist_add(&out->runs[i].node, &out->idle);
}

void mlc_writeout_exit(struct mlc_writeout *out)
{
	mlc_cgroups_exit(&out->cgroups);
}

void mlc_writeout_interrupt(struct mlc_writeout *out)
{
	WRITE_ONCE(out->interrupted, true);
	wake_up(&out->wait);
}

void mlc_job_init(struct mlc_job *job, struct mlc_writeout *out, bool is_sweep)
{
	*job = (struct mlc_job){
		.out = out,
		.is_sweep = is_sweep,
		.next_key = MLC_NO_KEY,
		.progress_at = jiffies,
	};
}

bool mlc_job_hopeless(const struct mlc_job *job)
{
	return job->failures && (time_after(jiffies, job->progress_at + PATIENCE) ||
				 (job->apart && job->failures >= PATIENCE_LINES));
}

static void record_result(struct mlc_job *job, u32 lines, blk_status_t status)
{
	if (!status) {
		job->written += lines;
		job->progress_at = jiffies;
		job->failures = 0;
		return;
	}

	job->failed += lines;
	job->failures++;
	/* A flush that got EOPNOTSUPP or the like would not be taken for a failed one. */
	if (!job->status)
		job->status = mlc_is_fault(status) ? status : BLK_STS_IOERR;
}

static struct mlc_writes size_of(const struct mlc_run *run)
{
	return (struct mlc_writes){ .lines = run->lines, .seeks = run->seeks };
}

static void end_run(struct mlc_writeout *out, struct mlc_run *run)
{
	blk_status_t status = run->bios.status;
	struct mlc_job *job = run->job;
	u64 key = *first_key(out, run);
	unsigned int i;

	/* The bank's lock publishes this to whoever finds the lines clean. */
	if (!status)
		WRITE_ONCE(out->generation, out->generation + 1);
	for (i = 0; i < run->lines; i++) {
		bool again = mlc_clean_end(out->origin->cache, key + i, !status);

		job->again += again;
		if (run->keys && (again || status))
			run->keys[i] |= MLC_KEY_UNWRITTEN;
	}

	record_result(job, run->lines, status);
	if (run->trial)
		mlc_cgroups_learn(&out->cgroups, run->owner, run->bios.throttled);
	trace_mlcache_writeback(out->origin->devt, key, status ? 0 : run->lines,
				status ? run->lines : 0);
	if (!status)
		mlc_backlog_written(&out->backlog, size_of(run));
	mlc_window_remove(&out->window, size_of(run));
	job->runs--;
	run->job = NULL;
	llist_add(&run->node, &out->idle);
	out->ops->run_ended(out);
}

/* Ends the runs that the origin is done with. */
static void reap(struct mlc_writeout *out)
{
	struct llist_node *ended = llist_reverse_order(llist_del_all(&out->ended));
	struct mlc_run *run, *next;

	llist_for_each_entry_safe(run, next, ended, node)
		end_run(out, run);
}

static bool is_interrupted(const struct mlc_job *job)
{
	return job->is_sweep && READ_ONCE(job->out->interrupted);
}

static void catch_up(struct mlc_job *job)
{
	reap(job->out);
	if (is_interrupted(job) && xchg(&job->out->interrupted, false))
		job->out->ops->interrupted(job->out);
	cond_resched();
}

/* Some run must be in flight. The wait is an idle one, so a slow origin makes no hung task. */
static void wait_for_news(struct mlc_job *job)
{
	wait_event_idle(job->out->wait, !llist_empty(&job->out->ended) || is_interrupted(job));
	catch_up(job);
}

void mlc_job_drain(struct mlc_job *job)
{
	while (job->runs)
		wait_for_news(job);
}

/* A job that is not a sweep has a caller's bio waiting for it. */
static struct mlc_window_facts facts_of(const struct mlc_job *job, u64 key)
{
	const struct mlc_writeout *out = job->out;

	return (struct mlc_window_facts){
		.costs = out->origin->cache->costs,
		.backlog = &out->backlog,
		.foreground = &out->origin->foreground,
		.now_ns = ktime_get_ns(),
		.began_ns = out->sweep_began_ns,
		.writers = READ_ONCE(out->writers),
		.urgent = !job->is_sweep || READ_ONCE(out->urgent),
		.cache_fills = mlc_dirty_presses(out->origin->cache, key),
	};
}

static bool has_room(const struct mlc_job *job, u64 key)
{
	const struct mlc_window_facts facts = facts_of(job, key);

	return mlc_window_has_room(&job->out->window, &facts);
}

static u8 owner_of(struct mlc_writeout *out, u64 key)
{
	return mlc_cgroups_any(&out->cgroups) ? mlc_dirty_owner(out->origin->cache, key) :
						MLC_ROOT_OWNER;
}

/* An array that is left waiting with part of a stripe reads the rest from its disks. */
static bool continues_stripe(const struct mlc_job *job, u64 key)
{
	const struct mlc_origin *origin = job->out->origin;

	return origin->stripe_sectors && key == job->next_key &&
	       mlc_origin_stripe_offset(origin, key << MLC_LINE_SECTOR_SHIFT) >= MLC_LINE_SECTORS;
}

/* The longest run from line @key on. It ends with a stripe if it can. */
static u32 longest_run(const struct mlc_job *job, u64 key)
{
	const struct mlc_origin *origin = job->out->origin;
	u32 start, end;

	if (job->apart)
		return 1;
	if (!origin->stripe_sectors) {
		const struct mlc_window_facts facts = facts_of(job, key);

		return min_t(u32, mlc_window_run_lines(&facts), MLC_IO_LINES);
	}

	start = mlc_origin_stripe_offset(origin, key << MLC_LINE_SECTOR_SHIFT);
	end = start + MLC_IO_LINES * MLC_LINE_SECTORS;
	end = rounddown(end, origin->stripe_sectors) ?: end;
	return DIV_ROUND_UP(end - start, MLC_LINE_SECTORS);
}

/*
 * A cgroup may have got an io.max since it dirtied its lines. A bio that waits for that
 * limit cannot be called back, and would hold up every flush. So the runs that are charged
 * to a cgroup are exempt from its limit on bytes. A limit on requests has no exemption.
 * So once a second a trial of one line goes first, and if the block layer marks that as
 * limited, the root cgroup is charged for the rest.
 */
static void choose_payer(struct mlc_run *run, u64 key, u8 owner)
{
	const struct mlc_cgroups *cgroups = &run->job->out->cgroups;

	run->owner = mlc_cgroups_can_pay(cgroups, owner) ? owner : MLC_ROOT_OWNER;
	run->trial = !mlc_cgroups_trusted(cgroups, run->owner) && !continues_stripe(run->job, key);
}

static struct mlc_run *begin_run(struct mlc_job *job, u64 key, u8 owner)
{
	struct mlc_writeout *out = job->out;
	struct mlc_run *run;

	if (!continues_stripe(job, key)) {
		catch_up(job);
		while (!has_room(job, key))
			wait_for_news(job);
	}
	while (llist_empty(&out->idle))
		wait_for_news(job);

	run = llist_entry(llist_del_first(&out->idle), struct mlc_run, node);
	*run = (struct mlc_run){
		.bios = { .pending = ATOMIC_INIT(1), .done = run_ended },
		.job = job,
		.seeks = key != out->next_key,
	};
	choose_payer(run, key, owner);
	*first_key(out, run) = key;
	return run;
}

/* Sends a run of up to @most lines from @key on. Returns its length, or 1 if @key is clean. */
static u32 send_run(struct mlc_job *job, u64 key, u32 most, u64 *keys)
{
	struct mlc_writeout *out = job->out;
	struct mlc_cache *cache = out->origin->cache;
	u8 owner = owner_of(out, key);
	struct mlc_run *run = begin_run(job, key, owner);
	struct mlc_batch batch = {
		.origin = out->origin,
		.bios = &run->bios,
		.cgroup = mlc_cgroups_get(&out->cgroups, run->owner),
		.exempt = run->owner != MLC_ROOT_OWNER && !run->trial,
		.write_hints = mlc_cgroups_write_hints(&out->cgroups, owner),
		.opf = REQ_OP_WRITE | REQ_SYNC | (job->apart ? REQ_NOMERGE : 0),
	};
	u32 lines;

	/*
	 * io.cost and io.latency would put this task to sleep, and everybody's flushes with
	 * it. They let metadata pass, and make the cgroup's own later requests wait instead.
	 */
	if (batch.cgroup && batch.cgroup->parent)
		batch.opf |= REQ_META;

	most = run->trial ? 1 : min(most, longest_run(job, key));
	for (lines = 0; lines < most && (!lines || owner_of(out, key + lines) == owner); lines++) {
		void *data;
		u8 mask = mlc_clean_begin(cache, key + lines, &data);

		if (!mask)
			break;
		mlc_count(cache, MLC_WRITEBACK_BYTES, hweight8(mask) << SECTOR_SHIFT);
		batch.lines = most - lines;
		mlc_batch_add(&batch, key + lines, mask, data);
	}
	if (lines && run->seeks)
		mlc_cost_expect(cache->costs, key + lines, MLC_IO_RANDOM);
	mlc_batch_send(&batch);
	if (batch.cgroup)
		css_put(batch.cgroup);

	if (!lines) {
		run->job = NULL;
		llist_add(&run->node, &out->idle);
		return 1;
	}

	run->keys = keys;
	run->lines = lines;
	mlc_window_add(&out->window, &out->origin->foreground, size_of(run));
	out->next_key = key + lines;
	job->runs++;
	job->next_key = key + lines;
	mlc_bios_put(&run->bios);
	if (run->trial)
		mlc_job_drain(job);
	return lines;
}

size_t mlc_job_send_keys(struct mlc_job *job, u64 *keys, size_t count)
{
	size_t sent = 0, end = 0;

	while (sent < count && !mlc_job_hopeless(job)) {
		for (end = max(end, sent + 1); end < count && end - sent < MLC_IO_LINES; end++)
			if (keys[end] != keys[end - 1] + 1)
				break;
		sent += send_run(job, keys[sent], end - sent, keys + sent);
	}
	return sent;
}

static bool in_other_hands(struct mlc_job *job, u64 first, u64 last)
{
	struct mlc_writeout *out = job->out;
	const struct mlc_run *run;

	for (run = out->runs; run < out->runs + MLC_RUNS; run++)
		if (run->job && run->job != job && *first_key(out, run) <= last &&
		    *first_key(out, run) + run->lines > first)
			return true;
	return false;
}

void mlc_job_send_range(struct mlc_job *job, u64 first, u64 last)
{
	u64 key = first;

	while (in_other_hands(job, first, last))
		wait_for_news(job);

	while (key <= last) {
		if (mlc_line_dirty(job->out->origin->cache, key, MLC_ALL_SECTORS))
			key += send_run(job, key, last - key + 1, NULL);
		else
			key++;
	}
}
