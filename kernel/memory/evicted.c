// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/memory/evicted.h"

#include <linux/hash.h>
#include <linux/slab.h>

/* A CPU evicts up to a batch of folios, which is 31, before it frees them. */
#define SLOTS_PER_CPU 64
#define PROBES 32

struct slot {
	const struct page *head; /* NULL if it is free */
	struct mlc_eviction eviction;
};

static struct slot *slots __ro_after_init;
static unsigned int slot_shift __ro_after_init;

int __init mlc_evicted_init(void)
{
	slot_shift = order_base_2(SLOTS_PER_CPU * num_online_cpus());
	slots = kvcalloc(BIT(slot_shift), sizeof(*slots), GFP_KERNEL);
	return slots ? 0 : -ENOMEM;
}

void mlc_evicted_exit(void)
{
	kvfree(slots);
}

void mlc_evicted_clear(void)
{
	memset(slots, 0, sizeof(*slots) << slot_shift);
}

static struct slot *slot_at(const struct page *head, unsigned int probe)
{
	return &slots[(hash_ptr(head, slot_shift) + probe) & (BIT(slot_shift) - 1)];
}

static struct slot *find(const struct page *head)
{
	unsigned int probe;

	for (probe = 0; probe < PROBES; probe++)
		if (READ_ONCE(slot_at(head, probe)->head) == head)
			return slot_at(head, probe);
	return NULL;
}

void mlc_evicted_add(const struct page *head, const struct mlc_eviction *eviction)
{
	struct slot *slot = find(head);
	unsigned int probe;

	for (probe = 0; !slot && probe < PROBES; probe++)
		if (!cmpxchg(&slot_at(head, probe)->head, NULL, head))
			slot = slot_at(head, probe);
	if (slot)
		slot->eviction = *eviction;
}

bool mlc_evicted_take(const struct page *head, struct mlc_eviction *eviction)
{
	struct slot *slot = find(head);

	if (!slot)
		return false;

	*eviction = slot->eviction;
	/* Pairs with the cmpxchg() of the slot's next user. */
	smp_store_release(&slot->head, NULL);
	return true;
}
