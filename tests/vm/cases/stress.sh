# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# slow: file
# guest: --mem 1536 --disk 320M
# timeout: 400
#
# A taste of torture/stress.sh.

# shellcheck source=tests/vm/stress-lib.sh
. "$TOP/tests/vm/stress-lib.sh"

test_raw_device() {
	prepare_stress raw
	run_stress 1 500
}

test_file() {
	prepare_stress ext4
	run_stress 2 400
}
