/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Classes of I/O, after Cho and Chang, "Disk Cache Operating Strategy Using
 * Hints in Disk Drive". The host names a request's class; the class sets the
 * level that its lines enter and how far to read ahead.
 */
#ifndef MLC_ENGINE_COMMON_HINTS_H
#define MLC_ENGINE_COMMON_HINTS_H

#include "base/env.h"

enum mlc_class {
	MLC_CLASS_DEFAULT,
	MLC_CLASS_METADATA,
	MLC_CLASS_SWAP,
	MLC_CLASS_READAHEAD,
	MLC_CLASS_IDLE,
	MLC_CLASS_REALTIME,
	MLC_CLASS_SMALL,
	MLC_CLASS_MEDIA,
	MLC_CLASS_ARCHIVE,
	MLC_CLASS_DATABASE,
	MLC_CLASSES,
};

/* How a line comes into the cache. */
enum mlc_admit {
	MLC_ADMIT_LOW, /* in transit, unless it has passed through before */
	MLC_ADMIT_NORMAL,
	MLC_ADMIT_HIGH,
	MLC_ADMIT_NEVER, /* in transit, however often it is read */
	MLC_ADMIT_INFERRED, /* the page cache has it too; no class has this */
};

#define MLC_HINT_PREFETCH_AUTO U32_MAX

/* The host may change either field at any time with WRITE_ONCE(). */
struct mlc_hint {
	enum mlc_admit admit;
	u32 prefetch_lines; /* 0 for none, or MLC_HINT_PREFETCH_AUTO to leave it to the stream */
};

extern const char *const mlc_class_names[MLC_CLASSES];
extern const struct mlc_hint mlc_default_hints[MLC_CLASSES];

#endif
