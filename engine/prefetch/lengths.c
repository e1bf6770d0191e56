// SPDX-License-Identifier: GPL-2.0-only
#include "engine/prefetch/lengths.h"

/* Lengths below twice this share the first octave. */
#define FIRST_OCTAVE_SHIFT 3

/* However cheap a line is to prefetch it takes room, so samples must make it this likely. */
#define LEAST_CHANCE (MLC_CERTAIN * 3 / 4)

static unsigned int octave_of(u32 length)
{
	return min(fls(length >> (FIRST_OCTAVE_SHIFT + 1)), MLC_LENGTH_OCTAVES - 1);
}

void mlc_lengths_add(struct mlc_lengths *lengths, u32 length)
{
	unsigned int octave;

	for (octave = 0; octave <= octave_of(length); octave++) {
		u8 oldest = READ_ONCE(lengths->oldest[octave]);

		WRITE_ONCE(lengths->samples[octave][oldest], length);
		WRITE_ONCE(lengths->oldest[octave], (oldest + 1) % MLC_LENGTH_SAMPLES);
	}
}

void mlc_lengths_remove(struct mlc_lengths *lengths, u32 length)
{
	unsigned int octave, i;

	for (octave = 0; octave <= octave_of(length); octave++) {
		for (i = 0; i < MLC_LENGTH_SAMPLES; i++) {
			if (READ_ONCE(lengths->samples[octave][i]) == length) {
				WRITE_ONCE(lengths->samples[octave][i], 0);
				break;
			}
		}
	}
}

/* Fills @sorted with the samples that got as far as @length, longest first, and counts them. */
static u32 gather(const struct mlc_lengths *lengths, u32 length, u32 *sorted)
{
	const u32 *samples = lengths->samples[octave_of(length)];
	u32 i, at, count = 0;

	for (i = 0; i < MLC_LENGTH_SAMPLES; i++) {
		u32 sample = READ_ONCE(samples[i]);

		if (sample < length)
			continue;
		for (at = count++; at && sorted[at - 1] < sample; at--)
			sorted[at] = sorted[at - 1];
		sorted[at] = sample;
	}
	return count;
}

/*
 * Each sample that got as far as @length has a vote on whether the stream will
 * get to x. One more vote speaks for streams of a kind not yet seen, and is
 * worth @length / x: as likely as not, those go as far again as they have come.
 */
u32 mlc_lengths_reach(const struct mlc_lengths *lengths, u32 length, u32 chance)
{
	u32 sorted[MLC_LENGTH_SAMPLES], count, needed, whole;
	u64 end;

	if (!length || chance >= MLC_CERTAIN)
		return 0;

	count = gather(lengths, length, sorted);
	needed = max(chance, count ? LEAST_CHANCE : 1) * (count + 1);
	whole = (needed - 1) / MLC_CERTAIN;

	/* Either the last vote makes up what so many samples lack, or one more sample does. */
	end = div_u64((u64)length * MLC_CERTAIN, needed - whole * MLC_CERTAIN);
	if (whole)
		end = min_t(u64, end, sorted[whole - 1]);
	if (whole < count)
		end = max_t(u64, end, sorted[whole]);

	/* A few samples are not believed far. */
	return min_t(u64, min(end - length, (u64)max(count, 1U) * length), U32_MAX);
}
