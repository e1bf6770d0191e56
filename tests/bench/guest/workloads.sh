# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The rows that count reads of the origin, or time a workload on a slow one.

POSTGRESQL_BIN=/run/with/postgresql-15/usr/lib/postgresql/15/bin

# make_slow_disk [ATTRIBUTE...]: the one that $VARIANT names, or else one that takes 2 ms for anything.
make_slow_disk() {
	if [[ $VARIANT ]]; then
		make_disk "$VARIANT" "$@"
	else
		make_null_blk 1G latency_us=2000
	fi
}

# make_full_disk MODEL write_file|write_text [SECTOR_BYTES]: 16 GiB, in which the same 32 MiB
# come again and again. No contender looks for duplicates.
make_full_disk() {
	local piece=$((32 << 11)) start

	make_null_blk 32M "blocksize=${3:-4096}"
	"$2" "$DEV" 32
	for ((start = 0; start < 16 << 21; start += piece)); do
		echo "$start $piece linear $DEV 0"
	done | dmsetup create repeated
	dmsetup mknodes repeated
	slow_down /dev/mapper/repeated "$1"
}

# make_noisy_disk MIB: as make_slow_disk, with random bytes in at least so much of it.
make_noisy_disk() {
	if [[ $VARIANT ]]; then
		make_full_disk "$VARIANT" write_file
	else
		make_slow_disk
		write_file "$ORIGIN" "$1"
	fi
}

# preload PROGRAM: the clock leaps while a page fault waits for the host's files.
preload() {
	busybox cat "$(command -v "$1")" /lib/*/lib{c,m,sqlite3}.so.? >/dev/null
}

# run_fio JOB: runs it on $DEV, and sets $KIB and $MS to what it moved and how long that took.
run_fio() {
	local fields

	preload fio
	DEVICE=$DEV IOLOG=$WORK/iolog fio --minimal --output="$WORK/fio" --thread --disk_util=0 \
		--clocksource=clock_gettime "$TOP/tests/bench/fio/$1.fio"
	IFS=';' read -ra fields <"$WORK/fio"
	KIB=$((fields[5] + fields[46]))
	MS=$((fields[8] > fields[49] ? fields[8] : fields[49]))
}

# exclusive TYPE
exclusive() {
	make_null_blk 512M
	attach_with_fs "$1" write_file data 112
	limit_memory 64
	in_cgroup reader iotime "$MNT/data" 112 130000 >/dev/null
	watch_origin in_cgroup reader iotime -f 130000 "$MNT/data" 112 40000 >/dev/null
	report "exclusive_$1" $((100 * READ_BYTES / 4096)) 40000
}

row_exclusive() {
	exclusive ext4
}

row_exclusive_xfs() {
	exclusive xfs
}

# reread FIGURE READ_AHEAD_KB: the more that XFS reads ahead, the larger its folios.
reread() {
	local read=(in_cgroup reader dd of=/dev/null bs=1M status=none)

	make_null_blk 512M blocksize=4096
	attach_with_fs xfs write_file data 112
	find_sysfs "$DEV"
	echo "$2" >"$SYSFS/queue/read_ahead_kb"
	limit_memory 64
	"${read[@]}" if="$MNT/data"
	"${read[@]}" if="$MNT/data"
	watch_origin "${read[@]}" if="$MNT/data"
	report "$1" "$READ_BYTES" $((1 << 20))
}

row_reread() {
	reread reread 128
}

row_reread_large() {
	reread reread_large 1024
}

# Neither of these reads a block twice or fills the cache, so the data does not matter.
row_stream() {
	make_slow_disk
	attach
	run_fio stream
	report stream_1 $((KIB * 1000)) $((MS << 10))
}

row_streams() {
	make_slow_disk
	attach
	busybox cp "$SHARE/streams.iolog" iolog
	run_fio replay
	report stream_8 $((KIB * 1000)) $((MS << 10))
}

# replay FIGURE
replay() {
	attach_over_zeros
	busybox cp "$SHARE/replay.iolog" iolog
	watch_origin run_fio replay
	report "$1_reads" "$READS"
	report "$1_mib" "$READ_BYTES" $((1 << 20))
}

row_replay() {
	make_null_blk 4G
	replay replay
}

# Prefetch spends requests to save time only on a disk that makes its readers wait.
row_replay_timed() {
	make_disk volume blocksize=512
	replay replay_timed
	report replay_timed_seconds "$MS" 1000
}

# write_tree: 386 MiB, in 252 folders of 98 files of 4 to 28 KiB, which do not compress.
write_tree() {
	local folder kib

	for ((folder = 0; folder < 252; folder++)); do
		kib=$((4 + folder % 7 * 4))
		busybox mkdir "$folder"
		[[ -f $WORK/$kib ]] || busybox head -c $((98 * kib << 10)) /dev/urandom >"$WORK/$kib"
		split -b "${kib}K" "$WORK/$kib" "$folder/"
	done
}

# time_tar FIGURE
time_tar() {
	local start=${EPOCHREALTIME/./}

	in_cgroup reader busybox tar cf /dev/null -C "$MNT" .
	report "$1" $((${EPOCHREALTIME/./} - start)) 1000000
}

row_tar() {
	make_disk volume
	attach_with_fs ext4 write_tree
	limit_memory 64
	preload busybox
	time_tar tar_first
	time_tar tar_second
}

# skewed JOB
skewed() {
	make_noisy_disk 513
	attach
	run_fio "$1"
	report "$1" $((KIB * 1000 / 16)) "$MS"
}

row_zipf() {
	skewed zipf
}

row_mix() {
	skewed mix
}

# fsync takes dm-writecache's data only as far as its RAM disk. The message takes it on.
row_writeback() {
	make_slow_disk
	attach mode writeback
	run_fio writeback
	report writeback_flushed $((KIB * 1000 / 4)) "$MS"

	if [[ $CONTENDER != none ]]; then
		timed drain cached
		MS=$((MS + COST / 1000000))
	fi
	report writeback_durable $((KIB * 1000 / 4)) "$MS"
}

row_sqlite() {
	local count=10000 seconds

	# RapidDisk claims to have small sectors, whatever the disk has.
	make_slow_disk blocksize="$([[ $CONTENDER == rapiddisk ]] && echo 512 || echo 4096)"
	attach_with_fs ext4 dd if="$SHARE/app.db" of=app.db bs=1M oflag=direct status=none
	limit_memory 64
	preload sqlite3
	in_cgroup reader sqlite3 -readonly -cmd ".parameter set @count $count" "$MNT/app.db" \
		<"$TOP/tests/bench/sqlite/look-up.sql" >output
	read -r _ _ _ seconds _ < <(busybox grep '^Run Time' output)
	report sqlite $((count * 1000)) $((10#${seconds/./}))
}

as_nobody() {
	setpriv --reuid 65534 --regid 65534 --clear-groups "$@"
}

# pgbench SEED OPTION...: writes to the file "output".
pgbench() {
	"$POSTGRESQL_BIN/pgbench" -n -M prepared -h /tmp -U bench --random-seed "$@" postgres \
		&>output || fail "$(<output)"
}

# postgresql FIGURE SCALE: the warm-up reads each page of the tables between three and four times.
postgresql() {
	local bin=$POSTGRESQL_BIN count=4000 tps

	make_slow_disk
	attach_with_fs ext4 tar -xb 2048 -f "$SHARE/database-$2.tar"
	limit_memory 64
	# Keeps the server's code off the cgroup's bill.
	ldd "$bin/postgres" | busybox grep -o '/[^ ]*' | busybox xargs cat "$bin/postgres" >/dev/null
	in_cgroup reader as_nobody "$bin/pg_ctl" start -swt 100000 -D "$MNT/database" -o "-k /tmp" \
		-l /tmp/postgresql.log || fail "$(</tmp/postgresql.log)"

	pgbench 1 -f "$TOP/tests/bench/postgresql/warm-up.sql" -s "$2" -t $((6 * $2))
	pgbench 2 -S -t 100
	watch_origin pgbench 3 -S -t "$count"
	read -r _ _ tps _ < <(busybox grep ^tps output)
	report "$1" "${tps/./}" 1000000
	report "$1_reads" "$READS" "$count"
	as_nobody "$bin/pg_ctl" stop -swt 100000 -D "$MNT/database" -m immediate
}

row_postgresql() {
	postgresql postgresql 10
}
