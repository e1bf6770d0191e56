# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash

# source_file PATH HEADER
source_file() {
	mkdir -p "tree/${1%/*}"
	echo "#include \"$2\"" >"tree/$1"
}

test_lint_finds_includes_that_point_the_wrong_way() {
	source_file kernel/io/read.c engine/cache.h
	"$TOP/scripts/check-includes" tree

	source_file kernel/io/write.c kernel/control/sysfs.h
	source_file tools/sim/command.c kernel/io/io.h
	source_file engine/store/bank.c engine/store/range.h
	source_file engine/store/range.h engine/store/bank.h
	source_file engine/new/idea.c base/env.h
	assert_fails_with "kernel/io/write.c: kernel/control/sysfs.h is not below it" \
		"$TOP/scripts/check-includes" tree
	assert_contains "$OUTPUT" "tools/sim/command.c: kernel/io/io.h is not below it"
	assert_contains "$OUTPUT" "engine/new is in no layer"
	assert_matches "$OUTPUT" "a circle: .*engine/store/bank includes engine/store/range"
}
