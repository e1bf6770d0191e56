/* SPDX-License-Identifier: GPL-2.0-only */
/* Following an origin that has become larger. */
#ifndef MLC_TOOLS_MANAGE_GROW_H
#define MLC_TOOLS_MANAGE_GROW_H

/* Keeps what is cached. Returns 0, or -1 after a complaint. */
int cache_grow(const char *name);

#endif
