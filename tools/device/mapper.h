/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Device-mapper, with or without udev. Names are the kernel's own, as in sysfs.
 * A call that returns an int returns 0, or complains with the kernel's reason
 * and returns -1.
 */
#ifndef MLC_TOOLS_DEVICE_MAPPER_H
#define MLC_TOOLS_DEVICE_MAPPER_H

#include <sys/types.h>

#include "tools/device/sysfs.h"

#define SECTOR_BYTES 512

struct mapper_line {
	u64 sectors;
	char *type, *arguments;
};

/* Each line starts where the last one ends. */
struct mapper_table {
	struct mapper_line *lines;
	size_t count;
	bool read_only;
	bool is_private; /* a part or a copy of a disk: udev must not act on what it seems to hold */
};

struct mapper_info {
	dev_t number; /* 0 if there is no such device */
	struct sysfs_text uuid;
	bool is_suspended, has_next_table, is_removed_when_closed;
};

/* The table takes over @arguments. */
void mapper_table_add(struct mapper_table *table, u64 sectors, const char *type, char *arguments);
void mapper_table_free(struct mapper_table *table);
bool mapper_table_equal(const struct mapper_table *a, const struct mapper_table *b);
bool mapper_table_is_cache(const struct mapper_table *table);

/* Complains unless the caller is root. */
int mapper_check_privilege(void);

/* Whether a new device may be called @name. */
int mapper_check_name(const char *name);

/* Checks only how @name is spelt, without asking the kernel whether it is taken. */
int mapper_check_spelling(const char *name);

/* The device called @name, or 0. Needs no privilege. */
dev_t mapper_find(const char *name);

/* Whether the loaded module's target is of version 1.0, which passes on no atomic writes. */
bool mapper_target_is_first_version(void);

/* Needs root, but also finds a device that has never had a table, which sysfs lacks. */
struct mapper_info mapper_get_info(const char *name);

/* @kind starts the device's UUID, and lsblk shows it. A failure leaves nothing behind. */
int mapper_create(const char *name, const char *kind, const struct mapper_table *table);
bool mapper_is_kind(dev_t device, const char *kind);

/* Whether @device is a partition of the device-mapper device @whole, made as by kpartx. */
bool mapper_is_partition_of(dev_t device, dev_t whole);
int mapper_create_with_uuid(const char *name, const char *uuid, const struct mapper_table *table);

/*
 * The first gets the live table. The second gets the inactive table, which has been loaded and
 * waits for a resume; it has no lines if there is none.
 */
int mapper_get_table(const char *name, struct mapper_table *table);
int mapper_get_next_table(const char *name, struct mapper_table *table);

int mapper_load(const char *name, const struct mapper_table *table);
int mapper_unload(const char *name);

/*
 * Makes the loaded table live, under a device that may be busy and may hold
 * this very program. The kernel suspends and resumes in one call, so no signal
 * can come between. If it fails half way, the device runs on with @present.
 */
int mapper_swap(const char *name, const struct mapper_table *present);

/* Waits for the I/O in flight, and holds back the rest until mapper_replace(). */
int mapper_hold(const char *name);
int mapper_replace(const char *name, const struct mapper_table *table);

int mapper_message(const char *name, const char *message);

/* The target's answer to @message, to free. NULL after a complaint. */
char *mapper_ask(const char *name, const char *message);

int mapper_remove(const char *name);

/* Leaves it to the kernel to remove the device as soon as nothing has it open. */
int mapper_remove_when_closed(const char *name);

#endif
