/* SPDX-License-Identifier: GPL-2.0-only */
/* Tracepoints, for perf and bpftrace. Sectors count from the start of the cached device. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM mlcache

#if !defined(MLC_KERNEL_COMMON_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define MLC_KERNEL_COMMON_TRACE_H

#include <linux/blkdev.h>
#include <linux/pagemap.h>
#include <linux/tracepoint.h>

#include "engine/common/request.h"

/* clang-format off */
TRACE_EVENT(mlcache_read,
	    TP_PROTO(dev_t dev, const struct mlc_request *req, blk_status_t status, u64 ns),
	    TP_ARGS(dev, req, status, ns),
	    TP_STRUCT__entry(__field(dev_t, dev)
			     __field(u64, sector)
			     __field(u32, sectors)
			     __field(u32, missed_lines)
			     __field(bool, waited)
			     __field(int, error)
			     __field(u64, ns)),
	    TP_fast_assign(__entry->dev = dev;
			   __entry->sector = req->sector;
			   __entry->sectors = req->sectors;
			   __entry->missed_lines = req->misses;
			   __entry->waited = req->waited;
			   __entry->error = blk_status_to_errno(status);
			   __entry->ns = ns;),
	    TP_printk("%d,%d %llu + %u missed_lines=%u waited=%d error=%d ns=%llu",
		      MAJOR(__entry->dev), MINOR(__entry->dev), __entry->sector, __entry->sectors,
		      __entry->missed_lines, __entry->waited, __entry->error, __entry->ns));

TRACE_EVENT(mlcache_write,
	    TP_PROTO(dev_t dev, const struct mlc_request *req, enum req_op op, blk_status_t status),
	    TP_ARGS(dev, req, op, status),
	    TP_STRUCT__entry(__field(dev_t, dev)
			     __field(u64, sector)
			     __field(u32, sectors)
			     __field(u32, op)
			     __field(int, error)),
	    TP_fast_assign(__entry->dev = dev;
			   __entry->sector = req->sector;
			   __entry->sectors = req->sectors;
			   __entry->op = (__force u32)op;
			   __entry->error = blk_status_to_errno(status);),
	    TP_printk("%d,%d %llu + %u op=%u error=%d",
		      MAJOR(__entry->dev), MINOR(__entry->dev), __entry->sector, __entry->sectors,
		      __entry->op, __entry->error));

TRACE_EVENT(mlcache_prefetch,
	    TP_PROTO(dev_t dev, u64 key, u32 lines),
	    TP_ARGS(dev, key, lines),
	    TP_STRUCT__entry(__field(dev_t, dev)
			     __field(u64, sector)
			     __field(u32, sectors)),
	    TP_fast_assign(__entry->dev = dev;
			   __entry->sector = key << MLC_LINE_SECTOR_SHIFT;
			   __entry->sectors = lines << MLC_LINE_SECTOR_SHIFT;),
	    TP_printk("%d,%d %llu + %u",
		      MAJOR(__entry->dev), MINOR(__entry->dev), __entry->sector, __entry->sectors));

TRACE_EVENT(mlcache_demote,
	    TP_PROTO(dev_t dev, struct folio *folio, size_t bytes),
	    TP_ARGS(dev, folio, bytes),
	    TP_STRUCT__entry(__field(dev_t, dev)
			     __field(u64, inode)
			     __field(u64, offset)
			     __field(u32, bytes)),
	    TP_fast_assign(__entry->dev = dev;
			   __entry->inode = folio->mapping->host->i_ino;
			   __entry->offset = folio_pos(folio);
			   __entry->bytes = bytes;),
	    TP_printk("%d,%d inode=%llu offset=%llu bytes=%u",
		      MAJOR(__entry->dev), MINOR(__entry->dev), __entry->inode, __entry->offset,
		      __entry->bytes));

TRACE_EVENT(mlcache_writeback,
	    TP_PROTO(dev_t dev, u64 key, u32 written, u32 failed),
	    TP_ARGS(dev, key, written, failed),
	    TP_STRUCT__entry(__field(dev_t, dev)
			     __field(u64, sector)
			     __field(u32, written_lines)
			     __field(u32, failed_lines)),
	    TP_fast_assign(__entry->dev = dev;
			   __entry->sector = key << MLC_LINE_SECTOR_SHIFT;
			   __entry->written_lines = written;
			   __entry->failed_lines = failed;),
	    TP_printk("%d,%d from %llu written_lines=%u failed_lines=%u",
		      MAJOR(__entry->dev), MINOR(__entry->dev), __entry->sector,
		      __entry->written_lines, __entry->failed_lines));
/* clang-format on */

#endif

#undef TRACE_INCLUDE_PATH
/* clang-format off */
#define TRACE_INCLUDE_PATH kernel/common
/* clang-format on */
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
