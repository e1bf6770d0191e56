// SPDX-License-Identifier: GPL-2.0-only
#include <linux/fs.h>

const void *const probe = inode_state_read;
