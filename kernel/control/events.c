// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/control/events.h"

#include <linux/dm-ioctl.h>

#include "kernel/common/state.h"
#include "kernel/control/attributes.h"

static void announce(struct mlc_events *events, const char *state)
{
	struct mlc_device *dev = events->dev;
	char name[DM_NAME_LEN] = "";

	dm_copy_name_and_uuid(mlc_md(dev), name, NULL);
	if (!strcmp(state, "stuck") || !strcmp(state, "failing"))
		DMERR("%s (%s) is now %s, and was %s", mlc_name(dev), name, state, events->state);
	else
		DMINFO("%s (%s) is now %s, and was %s", mlc_name(dev), name, state, events->state);

	strscpy(events->state, state, sizeof(events->state));
	dm_table_event(dev->ti->table);
}

static void look_at_state(struct work_struct *work)
{
	struct mlc_events *events = container_of(work, struct mlc_events, work.work);
	const struct mlc_attribute *attribute = mlc_find_attribute("state");
	char state[MLC_VALUE_BYTES] = "";

	mutex_lock(&mlc_settings_lock);
	if (events->on)
		attribute->print(events->dev, attribute->index, state);
	mutex_unlock(&mlc_settings_lock);
	if (!state[0])
		return;

	if (strcmp(state, events->state))
		announce(events, state);
	if (strcmp(state, "ok"))
		mlc_state_may_change(&events->work);
}

void mlc_events_init(struct mlc_events *events, struct mlc_device *dev)
{
	events->dev = dev;
	dev->volume.origin.state_work = &events->work;
	dev->volume.member.state_work = &events->work;
	INIT_DELAYED_WORK(&events->work, look_at_state);
	strscpy(events->state, "ok", sizeof(events->state));
}

void mlc_events_inherit(struct mlc_events *events, const struct mlc_events *old)
{
	strscpy(events->state, old->state, sizeof(events->state));
}

static void switch_events(struct mlc_events *events, bool on)
{
	mutex_lock(&mlc_settings_lock);
	events->on = on;
	mutex_unlock(&mlc_settings_lock);
}

void mlc_events_start(struct mlc_events *events)
{
	switch_events(events, true);
	mlc_state_may_change(&events->work);
}

void mlc_events_stop(struct mlc_events *events)
{
	switch_events(events, false);
	cancel_delayed_work_sync(&events->work);
}

void mlc_events_exit(struct mlc_events *events)
{
	cancel_delayed_work_sync(&events->work);
}
