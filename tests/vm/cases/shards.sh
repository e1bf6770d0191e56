# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: all
#
# Two nodes and a client on one disk, all in one guest and joined over its
# loopback. The kernel's NVMe target does I/O straight on the share, so no page
# cache of a node stands between the client and what is being tested.
# timeout: 300

NVMET=/sys/kernel/config/nvmet
CONNECT=nr_io_queues=1,ctrl_loss_tmo=0,keep_alive_tmo=120

# A SCSI disk with three ports: ${PORT[0]} and ${PORT[1]} for the nodes, and
# $DISK to see what is really on it.
make_shared_disk() {
	expect_logged "rejecting I/O to offline device" "multipath: .* Failing path"
	modprobe sd_mod
	modprobe scsi_debug dev_size_mb="$1" max_luns=3 delay=0 lbpu=1 unmap_granularity=8
	PORT=(/dev/sda /dev/sdb) DISK=/dev/sdc
	wait_until 20 test -b /dev/sda -a -b /dev/sdb -a -b /dev/sdc
}

need_nvme() {
	modprobe -a nvmet-tcp nvme-tcp || skip "this kernel has no NVMe over TCP"
	expect_logged " nvme"
	declare -gA IMPORT
	defer remove_nvme
}

remove_nvme() {
	local path

	for path in /sys/class/nvme/nvme*/delete_controller; do
		[[ ! -e $path ]] || echo 1 >"$path" || true
	done
	busybox rm -f "$NVMET"/ports/*/subsystems/*
	for path in "$NVMET"/subsystems/*/namespaces/1 "$NVMET"/{subsystems,ports}/*; do
		[[ ! -d $path ]] || busybox rmdir "$path"
	done
}

find_import() {
	local block nqn

	for block in /sys/block/nvme*n1; do
		[[ $block != *nvme*c*n1 && -b /dev/${block##*/} ]] || continue
		read -r nqn <"$block/device/subsysnqn"
		[[ $nqn != "$1" ]] || { IMPORT[$1]=/dev/${block##*/} && return; }
	done
	return 1
}

# serve NODE K [SHARD_SIZE]: the node attaches share K of 2 as nodeNODE-K and
# exports it, and the client connects. Sets ${IMPORT[nodeNODE-K]}.
serve() {
	local name=node$1-$2 size=${3:-64K}
	local subsystem=$NVMET/subsystems/$name port=$NVMET/ports/$1

	"$MLCACHE" attach "${PORT[$1]}" --name "$name" --size 4M --shard "$2/2" --shard-size "$size"
	busybox mkdir "$subsystem" "$subsystem/namespaces/1"
	echo "mlcache $2/2 $size" >"$subsystem/attr_model"
	echo 1 >"$subsystem/attr_allow_any_host"
	echo -n "/dev/mapper/$name" >"$subsystem/namespaces/1/device_path"
	echo 1 >"$subsystem/namespaces/1/enable"
	if [[ ! -d $port ]]; then
		busybox mkdir "$port"
		echo tcp >"$port/addr_trtype"
		echo ipv4 >"$port/addr_adrfam"
		echo 127.0.0.1 >"$port/addr_traddr"
		echo $((4420 + $1)) >"$port/addr_trsvcid"
	fi
	busybox ln -s "$subsystem" "$port/subsystems/"

	echo "transport=tcp,traddr=127.0.0.1,trsvcid=$((4420 + $1)),nqn=$name,$CONNECT" >/dev/nvme-fabrics
	wait_until 20 find_import "$name"
}

# join_nodes SHARD_SIZE [JOIN OPTION...]: makes /dev/mapper/data.
join_nodes() {
	need_nvme
	make_shared_disk 32
	serve 0 0 "$1"
	serve 1 1 "$1"
	"$MLCACHE" join "${IMPORT[node0-0]}" "${IMPORT[node1-1]}" --name data "${@:2}"
}

# Cuts the node off from the disk, as fencing would.
fence() {
	echo offline >"/sys/block/${PORT[$1]##*/}/device/state"
}

# total FILE: sets $TOTAL to the sum over both nodes.
total() {
	local first second

	counter node0-0 "$1" first
	counter node1-1 "$1" second
	TOTAL=$((first + second))
}

counter_exceeds() {
	local value

	counter "$1" "$2" value
	((value > $3))
}

# put FILE DEVICE and assert_holds DEVICE FILE, around every page cache.
put() {
	dd if="$1" of="$2" bs=256k oflag=direct status=none
}

assert_holds() {
	dd if="$1" of=found bs=256k count="$(busybox stat -c %s "$2")" iflag=direct,count_bytes \
		status=none
	busybox cmp found "$2" || fail "$1 does not hold '$2'"
}

make_noise() {
	busybox head -c "$2" /dev/urandom >"$1"
}

test_caches_add_up() {
	local node lines=1844 reads=2000 # 1.8 times the 1024 lines of a node

	join_nodes 64K
	assert_fails_with "is share 1/2, not 0/2" \
		"$MLCACHE" join "${IMPORT[node1-1]}" "${IMPORT[node0-0]}" --print
	assert_fails_with "is exported by $NVMET" "$MLCACHE" detach node0-0

	poolread 1 $((3 * lines)) 100 /dev/mapper/data uniform $lines
	message node0-0 reset_stats
	message node1-1 reset_stats
	poolread 2 $reads 100 /dev/mapper/data uniform $lines
	total read_hits
	echo "$TOTAL of $reads reads hit"
	assert_ge $TOTAL $((reads * 90 / 100)) "hits"

	# Each line of the set is in some cache, and together they hold no more than the set.
	for node in node0-0 node1-1; do
		"$MLCACHE" set $node prefetch=off
		"$MLCACHE" flush $node --invalidate
		message $node reset_stats
	done
	for _ in 1 2; do
		dd if=/dev/mapper/data of=/dev/null bs=$((lines << 10)) count=4 iflag=direct status=none
	done
	total read_hits
	assert_eq $TOTAL $lines "hits of the second pass"
	total used_bytes
	assert_eq $TOTAL $((lines << 12)) "cached bytes"

	make_noise file 3000000
	make_fs ext4 /dev/mapper/data
	busybox cp file "$MNT"
	busybox umount "$MNT"
	"$MLCACHE" detach data
	check_fs ext4 $DISK
	mount_fs ext4 $DISK ro
	busybox cmp file "$MNT/file"
}

test_takeover_under_fio() {
	local job=(fio --name=job --thread --rw=randwrite --bs=4k --size=6M --direct=1
		--ioengine=libaio --iodepth=8 --verify=crc32c --verify_fatal=1 --verify_state_save=0
		--minimal)
	local fio written

	join_nodes 64K --failover
	defer dmsetup message data-share1 0 fail_if_no_path
	"${job[@]}" --filename=/dev/mapper/data --rate_iops=,500 --verify_backlog=64 &
	fio=$!
	wait_until 60 counter_exceeds node1-1 writes 100

	# The node's memory is of no use after this: it can reach neither the disk nor the client.
	fence 1
	busybox rm $NVMET/ports/1/subsystems/*
	serve 0 1
	kill -0 $fio || fail "fio did not wait for the takeover"
	"$MLCACHE" switch data 1 "${IMPORT[node0-1]}"
	wait $fio

	counter node0-1 writes written
	echo "$written of the share's 768 writes came after the takeover"
	assert_gt "$written" 0 "writes after the takeover"
	"${job[@]}" --filename=$DISK --verify_only
}

test_hand_back_revives_nothing() {
	join_nodes 4K
	make_noise old 1048576
	make_noise new 1048576
	put old /dev/mapper/data
	assert_holds /dev/mapper/data old

	"$MLCACHE" switch data 1 --hold
	serve 0 1 4K
	assert_fails_with "is share 0/2, not 1/2" "$MLCACHE" switch data 1 "${IMPORT[node0-0]}"
	"$MLCACHE" switch data 1 "${IMPORT[node0-1]}"
	put new /dev/mapper/data
	assert_counter node1-1 used_bytes ge 524288

	"$MLCACHE" switch data 1 --hold
	"$MLCACHE" flush node1-1 --invalidate
	"$MLCACHE" switch data 1 "${IMPORT[node1-1]}"
	assert_holds /dev/mapper/data new
	assert_holds $DISK new

	# A node that was suspended forgets by itself.
	dmsetup suspend node1-1
	put old $DISK
	dmsetup resume node1-1
	assert_counter node1-1 used_bytes eq 0
}

test_flushes_and_discards_reach_the_disk() {
	local port before

	join_nodes 4K --failover
	make_noise noise 262144
	put noise /dev/mapper/data
	for port in "${PORT[@]}"; do
		disk_stat "$port" flushes before
		busybox sync /dev/mapper/data
		assert_gt "$(disk_stat "$port" flushes)" "$before" "flushes of $port"
	done

	# Lines 3 to 23: the disk reads them as zeroes, and the caches must not keep them.
	blkdiscard -f -o 12K -l 84K /dev/mapper/data
	dd if=/dev/zero of=noise bs=4k seek=3 count=21 conv=notrunc status=none
	assert_holds $DISK noise
	assert_holds /dev/mapper/data noise

	"$MLCACHE" detach data
	[[ ! -e /dev/mapper/data-share0 ]] || fail "detach left a path behind"
}

# serve_nbd NODE K: as serve, through /dev/nbd<2 * NODE + K>. Not with nbd-server,
# which can spend minutes on Diffie-Hellman parameters under emulation.
serve_nbd() {
	local name=node$1-$2 number=$((2 * $1 + $2))

	"$MLCACHE" attach "${PORT[$1]}" --name "$name" --size 4M --shard "$2/2"
	make_cgroup "$name" max
	in_cgroup "$name" qemu-nbd --fork --format=raw --cache=none --discard=unmap \
		--bind=127.0.0.1 --port=$((10809 + number)) --export-name=share "/dev/mapper/$name"
	nbd-client 127.0.0.1 $((10809 + number)) /dev/nbd$number -name share
}

test_takeover_over_nbd() {
	local writer

	modprobe nbd
	expect_logged " block nbd[0-9]+: "
	make_shared_disk 8
	serve_nbd 0 0
	serve_nbd 1 1
	"$MLCACHE" join /dev/nbd0 /dev/nbd3 --name data --failover
	defer dmsetup message data-share1 0 fail_if_no_path

	# With --cache=none, no flush is needed for a write to be past the server's page cache.
	make_noise old 1048576
	make_noise new 1048576
	put old /dev/mapper/data
	fence 1
	echo 1 >/sys/fs/cgroup/node1-1/cgroup.kill
	assert_holds $DISK old

	put new /dev/mapper/data &
	writer=$!
	serve_nbd 0 1
	kill -0 $writer || fail "the write did not wait for the takeover"
	"$MLCACHE" switch data 1 /dev/nbd1
	wait $writer
	assert_holds $DISK new
}

# Three shares with chunks of 24 sectors: a stripe is 72.
test_the_tail_is_kept() {
	local length share shares=(/dev/mapper/disk-shard{0,1,2})

	make_null_blk 4M
	for length in 720 725 768 787; do
		make_dm disk "0 $length linear $ORIGIN 0"
		for share in 0 1 2; do
			"$MLCACHE" attach "$DEV" --size 1M --shard $share/3 --shard-size 12K
		done
		"$MLCACHE" join "${shares[@]}" --print >table
		dmsetup create data table
		measure data
		assert_eq "$SECTORS" $length "the joined size"
		make_noise noise $((length * 512))
		put noise /dev/mapper/data
		assert_holds "$ORIGIN" noise
		message disk-shard2 invalidate
		assert_holds /dev/mapper/data noise
		((length == 787)) || dmsetup remove data "${shares[@]##*/}" disk
	done

	dmsetup remove data
	assert_fails_with "is in use by" "$MLCACHE" attach "$DEV" --size 1M --name again --shard 1/3 \
		--shard-size 12K
	assert_fails_with "is in use by" "$MLCACHE" attach "$DEV" --size 1M --name again --shard 3/4
	assert_fails_with "is share 0/3, not 0/2" "$MLCACHE" join "${shares[@]:0:2}" --print
	assert_fails_with "shard size of 12 KiB" "$MLCACHE" join "${shares[@]}" --print --shard-size 4K

	# As with NBD, these do not say which shares they are. Only their sizes can tell.
	for share in 0 1 2; do
		make_linear bare$share "${shares[share]}"
	done
	assert_fails_with "check the order" "$MLCACHE" join /dev/mapper/bare{0,2,1} --name data \
		--shard-size 12K
	assert_fails_with "the same device" "$MLCACHE" join /dev/mapper/bare{0,0,2} --print
	"$MLCACHE" join /dev/mapper/bare{0,1,2} --name data --shard-size 12K
	assert_fails_with "would have 259" "$MLCACHE" switch data 2 /dev/mapper/bare1
	"$MLCACHE" switch data 2 /dev/mapper/bare2
	assert_holds /dev/mapper/data noise
}
