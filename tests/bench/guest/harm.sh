# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The rows in which a cache has little to gain, and must lose nothing.

# run_load FILE WORD...: sets $MOVED, $US, $P99_US and $LONGEST_US as runload prints them.
run_load() {
	runload "$@" >"$WORK/load"
	# shellcheck disable=SC2034  # pairs.sh uses the last
	read -r MOVED US P99_US LONGEST_US <"$WORK/load"
}

# report_load FIGURE: MiB/s
report_load() {
	report "$1" $((MOVED * 1000000)) $((US << 20))
}

# measure_load FIGURE MODE WORD...
measure_load() {
	make_full_disk "$VARIANT" write_file
	attach mode "$2"
	run_load "$DEV" span 16000M "${@:3}"
	report_load "$1"
}

row_runs_16k() {
	measure_load runs_16k writethrough run 1M by 16K total 128M
}

row_runs_64k() {
	measure_load runs_64k writethrough run 1M by 64K total 128M
}

row_runs_8() {
	measure_load runs_8 writethrough run 1M by 64K total 256M workers 8
}

row_long_write_64k() {
	measure_load long_write_64k writeback run 512M total 512M by 64K writes 100
}

row_long_write_1m() {
	measure_load long_write_1m writeback run 512M total 512M by 1M writes 100
}

# The journal cuts the file in two.
row_cold_file() {
	make_slow_disk
	attach_with_fs ext4 write_file data 192
	run_load "$MNT/data" span 192M run 192M total 192M by 128K buffered 1
	report cold_file "$US" 1000
}

row_beside() {
	make_full_disk "$VARIANT" write_file
	attach
	preload runload
	runload "$DEV" span 256M run 256M total 1024G by 64K seconds 8 >stream &
	run_load "$DEV" from 256M span 4G by 4K seconds 8
	report beside_p99 "$P99_US" 1000
	report beside_reads $((MOVED * 1000000 / 4096)) "$US"
	wait $!
	read -r MOVED US _ <stream
	report_load beside_stream
}

# $SHARE/$VARIANT holds a line for each field of harm.py's Load.
row_sweep() {
	local load before words

	mapfile -t load <"$SHARE/$VARIANT"
	read -ra before <<<"${load[5]}"
	read -ra words <<<"${load[6]}"
	make_full_disk "${load[0]}" "$([[ ${load[2]} == text ]] && echo write_text || echo write_file)" \
		"${load[3]}"
	attach mode "${load[1]}"
	find_sysfs "$DEV"
	echo "${load[4]}" >"$SYSFS/queue/read_ahead_kb"
	limit_memory 64
	preload runload
	((${#before[@]} == 0)) || runload "$DEV" "${before[@]}" >/dev/null
	in_cgroup reader runload "$DEV" "${words[@]}" >load
	read -r MOVED US _ <load
	report_load sweep
}
