/* SPDX-License-Identifier: GPL-2.0-only */
/* The endings of file names that put a file in a class. */
#ifndef MLC_ENGINE_COMMON_EXTENSIONS_H
#define MLC_ENGINE_COMMON_EXTENSIONS_H

#include "engine/common/hints.h"

#define MLC_EXTENSIONS 16

/* The classes that go by a file's extension are the last ones. */
#define MLC_FIRST_FILE_CLASS MLC_CLASS_MEDIA
#define MLC_FILE_CLASSES (MLC_CLASSES - MLC_FIRST_FILE_CLASS)

/* Up to eight lower-case characters each, packed by mlc_pack_extension(). Zero ends the list. */
struct mlc_extensions {
	u64 packed[MLC_EXTENSIONS];
};

/* 0 unless @name is one to eight letters and digits. */
static inline u64 mlc_pack_extension(const char *name, size_t length)
{
	u64 packed = 0;

	if (length > sizeof(packed))
		return 0;

	while (length--) {
		if (!isascii(name[length]) || !isalnum(name[length]))
			return 0;
		packed = packed << 8 | tolower(name[length]);
	}
	return packed;
}

#endif
