// SPDX-License-Identifier: GPL-2.0-only
#include "engine/common/hints.h"

#include "base/line.h"

#define WHOLE_FILE_LINES (512 * 1024 / MLC_LINE_BYTES)

const char *const mlc_class_names[MLC_CLASSES] = {
	/* clang-format off */
	[MLC_CLASS_DEFAULT] = "default",
	[MLC_CLASS_METADATA] = "metadata",
	[MLC_CLASS_SWAP] = "swap",
	[MLC_CLASS_READAHEAD] = "readahead",
	[MLC_CLASS_IDLE] = "idle",
	[MLC_CLASS_REALTIME] = "realtime",
	[MLC_CLASS_SMALL] = "small",
	[MLC_CLASS_MEDIA] = "media",
	[MLC_CLASS_ARCHIVE] = "archive",
	[MLC_CLASS_DATABASE] = "database",
	/* clang-format on */
};

const struct mlc_hint mlc_default_hints[MLC_CLASSES] = {
	[MLC_CLASS_DEFAULT] = { MLC_ADMIT_NORMAL, MLC_HINT_PREFETCH_AUTO },
	[MLC_CLASS_METADATA] = { MLC_ADMIT_HIGH, MLC_HINT_PREFETCH_AUTO },
	/* Memory is short, and the swap code reads ahead by virtual address. */
	[MLC_CLASS_SWAP] = { MLC_ADMIT_LOW, 0 },
	[MLC_CLASS_READAHEAD] = { MLC_ADMIT_NORMAL, MLC_HINT_PREFETCH_AUTO },
	[MLC_CLASS_IDLE] = { MLC_ADMIT_LOW, MLC_HINT_PREFETCH_AUTO },
	[MLC_CLASS_REALTIME] = { MLC_ADMIT_HIGH, MLC_HINT_PREFETCH_AUTO },
	/* The kernel reads a small file whole, so what follows it is another file. */
	[MLC_CLASS_SMALL] = { MLC_ADMIT_NORMAL, 0 },
	/* Read once from start to end: there is no need to wait for a stream to show. */
	[MLC_CLASS_MEDIA] = { MLC_ADMIT_LOW, WHOLE_FILE_LINES },
	[MLC_CLASS_ARCHIVE] = { MLC_ADMIT_LOW, WHOLE_FILE_LINES },
	[MLC_CLASS_DATABASE] = { MLC_ADMIT_HIGH, MLC_HINT_PREFETCH_AUTO },
};
