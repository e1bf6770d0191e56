// SPDX-License-Identifier: GPL-2.0-only
#include "engine/common/settings.h"

#include "base/line.h"

#define MAX_DEFAULT_PREFETCH_LINES ((64U << 20) / MLC_LINE_BYTES)

const char *const mlc_exclusive_names[] = { "auto", "demote", "infer", "off", NULL };
const char *const mlc_prefetch_names[] = { "auto", "always", "miss", "off", NULL };
const char *const mlc_placement_names[] = { "all", "head", "asst_request", "asst", "seht", NULL };
const char *const mlc_compress_names[] = { "auto", "off", "lz4", "zstd", NULL };

u32 mlc_default_prefetch_lines(u32 cache_lines)
{
	return min(cache_lines / 16, MAX_DEFAULT_PREFETCH_LINES);
}

void mlc_default_engine_settings(struct mlc_engine_settings *settings, u32 cache_lines)
{
	memset(settings, 0, sizeof(*settings));
	settings->prefetch_lines = mlc_default_prefetch_lines(cache_lines);
	memcpy(settings->hints, mlc_default_hints, sizeof(settings->hints));
}
