// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/memory/members.h"

LIST_HEAD(mlc_members);
DEFINE_SRCU(mlc_members_srcu);

void mlc_members_add(struct mlc_member *member)
{
	list_add_tail_rcu(&member->list, &mlc_members);
}

void mlc_members_remove(struct mlc_member *member)
{
	list_del_rcu(&member->list);
	synchronize_srcu_expedited(&mlc_members_srcu);
}

u32 mlc_member_held(const struct mlc_member *member)
{
	struct mlc_usage usage;

	mlc_cache_usage(member->cache, &usage);
	return mlc_lines_held(&usage);
}
