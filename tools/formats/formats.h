/* SPDX-License-Identifier: GPL-2.0-only */
/* Every format that a trace can have. */
#ifndef MLC_TOOLS_FORMATS_FORMATS_H
#define MLC_TOOLS_FORMATS_FORMATS_H

#include "tools/formats/parser.h"

/* Tables with fixed columns. */
extern const struct format alibaba_format, arc_format, biosnoop_format, blocks_format;
extern const struct format cloudphysics_format, disksim_format, fiu_format, msr_format;
extern const struct format plain_format, spc_format, systor_format, tencent_format;

/* A table whose columns a heading or --columns names. */
extern const struct format table_format;

/* Logs of events. */
extern const struct format blkparse_format, fio_format, ftrace_format, iosnoop_format;

#endif
