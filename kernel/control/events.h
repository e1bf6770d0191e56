/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Logs a line and raises a device-mapper event when a live device's state changes.
 *
 * A work item checks the state a second after any trouble, and then every second until it is ok
 * again. So an origin that fails every other request cannot flood the log or the listeners, and a
 * healthy device needs no timer.
 */
#ifndef MLC_KERNEL_CONTROL_EVENTS_H
#define MLC_KERNEL_CONTROL_EVENTS_H

#include "kernel/control/device.h"

struct mlc_events {
	struct mlc_device *dev;
	struct delayed_work work; /* for mlc_state_may_change() */
	bool on; /* under mlc_settings_lock */
	char state[MLC_VALUE_BYTES]; /* as it was last announced */
};

void mlc_events_init(struct mlc_events *events, struct mlc_device *dev);

/* @events takes over from @old, which has stopped. */
void mlc_events_inherit(struct mlc_events *events, const struct mlc_events *old);

/* These sleep. The caller must not hold mlc_settings_lock. */
void mlc_events_start(struct mlc_events *events);
void mlc_events_stop(struct mlc_events *events);

/* Once the device's volume has gone, and so can report no more trouble. */
void mlc_events_exit(struct mlc_events *events);

#endif
