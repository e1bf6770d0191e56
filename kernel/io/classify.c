// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/classify.h"

#include <linux/dcache.h>
#include <linux/ioprio.h>

#include "kernel/compat/compat.h"
#include "kernel/memory/pagecache.h"

void mlc_classifier_set(struct mlc_classifier *classifier, bool on, u32 small_file_lines,
			const struct mlc_extensions extensions[MLC_FILE_CLASSES])
{
	unsigned int file, i;

	WRITE_ONCE(classifier->on, on);
	WRITE_ONCE(classifier->small_file_lines, small_file_lines);
	for (file = 0; file < MLC_FILE_CLASSES; file++)
		for (i = 0; i < MLC_EXTENSIONS; i++)
			WRITE_ONCE(classifier->extensions[file].packed[i],
				   extensions[file].packed[i]);
}

/* Takes no reference: dropping the last one could evict the inode that we do I/O for. */
static u64 extension_of(struct inode *inode)
{
	struct dentry *dentry;
	u64 packed = 0;

	spin_lock(&inode->i_lock);
	dentry = mlc_any_alias(inode);
	if (dentry) {
		const char *name, *end, *start;

		spin_lock(&dentry->d_lock);
		name = dentry->d_name.name;
		end = name + dentry->d_name.len;
		for (start = end; start > name && end - start < sizeof(packed); start--)
			if (start[-1] == '.')
				break;
		if (start > name && start[-1] == '.')
			packed = mlc_pack_extension(start, end - start);
		spin_unlock(&dentry->d_lock);
	}
	spin_unlock(&inode->i_lock);
	return packed;
}

static enum mlc_class file_class(const struct mlc_classifier *classifier, struct inode *inode)
{
	u64 small = (u64)READ_ONCE(classifier->small_file_lines) << MLC_LINE_SHIFT;
	unsigned int file, i;
	u64 extension;

	if (!S_ISREG(inode->i_mode))
		return MLC_CLASS_DEFAULT;
	if (i_size_read(inode) <= small)
		return MLC_CLASS_SMALL;

	extension = extension_of(inode);
	for (file = 0; extension && file < MLC_FILE_CLASSES; file++) {
		for (i = 0; i < MLC_EXTENSIONS; i++) {
			u64 listed = READ_ONCE(classifier->extensions[file].packed[i]);

			if (listed == extension)
				return MLC_FIRST_FILE_CLASS + file;
			if (!listed)
				break;
		}
	}
	return MLC_CLASS_DEFAULT;
}

/* What the submitter says outranks what we make of the file. */
static enum mlc_class bio_class(const struct bio *bio, struct folio *folio)
{
	/* REQ_SWAP is on writes only. */
	if ((bio->bi_opf & REQ_SWAP) || (folio_test_locked(folio) && folio_test_swapbacked(folio) &&
					 !folio_test_uptodate(folio)))
		return MLC_CLASS_SWAP;
	if (bio->bi_opf & REQ_META)
		return MLC_CLASS_METADATA;

	switch (IOPRIO_PRIO_CLASS(bio->bi_ioprio)) {
	case IOPRIO_CLASS_IDLE:
		return MLC_CLASS_IDLE;
	case IOPRIO_CLASS_RT:
		return MLC_CLASS_REALTIME;
	default:
		return MLC_CLASS_DEFAULT;
	}
}

bool mlc_classify(const struct mlc_classifier *classifier, struct bio *bio, enum mlc_class *found)
{
	struct folio *folio = page_folio(bio_page(bio));
	enum mlc_class class = MLC_CLASS_DEFAULT;
	struct address_space *mapping;

	rcu_read_lock();
	mapping = mlc_pagecache_mapping(bio, folio);
	if (READ_ONCE(classifier->on)) {
		class = bio_class(bio, folio);
		if (class == MLC_CLASS_DEFAULT && mapping)
			class = file_class(classifier, mapping->host);
		if (class == MLC_CLASS_DEFAULT && (bio->bi_opf & REQ_RAHEAD))
			class = MLC_CLASS_READAHEAD;
	}
	rcu_read_unlock();

	*found = class;
	return mapping;
}
