# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The rows that count reads of the origin, or time a workload on a slow one.

# make_slow_disk [ATTRIBUTE...]: the one that $VARIANT names, or else one that takes 2 ms for anything.
make_slow_disk() {
	if [[ $VARIANT ]]; then
		make_disk "$VARIANT" "$@"
	else
		make_null_blk 1G latency_us=2000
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

row_replay() {
	make_null_blk 4G
	attach
	busybox cp "$SHARE/replay.iolog" iolog
	watch_origin run_fio replay
	report replay_reads "$READS"
	report replay_mib "$READ_BYTES" $((1 << 20))
}

# skewed JOB
skewed() {
	make_slow_disk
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

unpack_database() {
	busybox tar xf "$SHARE/database.tar"
	busybox chown -R 65534:65534 .
}

row_postgresql() {
	local bin=/run/with/postgresql-15/usr/lib/postgresql/15/bin count=4000 tps
	local pgbench=("$bin/pgbench" -nS -M prepared -h /tmp -U bench postgres)

	make_slow_disk
	attach_with_fs ext4 unpack_database
	limit_memory 64
	# Keeps the server's code off the cgroup's bill.
	preload "$bin/postgres"
	as_nobody "$bin/postgres" --version >/dev/null
	in_cgroup reader as_nobody "$bin/pg_ctl" start -swt 100000 -D "$MNT/database" -o "-k /tmp" \
		-l /tmp/postgresql.log || fail "$(</tmp/postgresql.log)"

	"${pgbench[@]}" --random-seed 1 -t $((8 * count)) >/dev/null
	watch_origin "${pgbench[@]}" --random-seed 2 -t "$count" >output
	read -r _ _ tps _ < <(busybox grep ^tps output)
	report postgresql "${tps/./}" 1000000
	report postgresql_reads "$READS" "$count"
	as_nobody "$bin/pg_ctl" stop -swt 100000 -D "$MNT/database" -m immediate
}
