// SPDX-License-Identifier: GPL-2.0-only
#include <linux/fs.h>

const size_t probe = offsetof(struct dentry, d_u.d_alias);
