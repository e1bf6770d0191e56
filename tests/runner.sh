# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Shared by the runners: finds cases, runs those of the host, and keeps the score.

# shellcheck source=scripts/common.sh
. "${BASH_SOURCE[0]%/*}/../scripts/common.sh"

DEFAULT_TIMEOUT=180
PATIENCE=60 # seconds after which a step says that it is still going
PATTERNS=()
# An interrupted run must leave no guest behind.
DIE_WITH_PARENT=(setpriv --pdeathsig TERM)

# The outermost runner owns the score and prints it.
begin_run() {
	SCRATCH=$(mktemp -d -t mlcache-test.XXXXXX)
	trap 'jobs -p | xargs -r kill 2>/dev/null || true; rm -rf "$SCRATCH"' EXIT
	export SCORE=${SCORE:-$SCRATCH/score}
	touch "$SCORE"
	export MLCACHE=$BUILD/mlcache
	if [[ ${TRACES-} ]]; then
		[[ -d $TRACES ]] || say "TRACES=$TRACES is not a folder; going on without traces"
		TRACES=$([[ ! -d $TRACES ]] || realpath "$TRACES")
	fi
	export TRACES=${TRACES-}
}

end_run() {
	[[ $SCORE == "$SCRATCH/score" ]] || return 0
	[[ -s $SCORE ]] || die "no case matches"
	awk -F '\t' '
		{ count[$1]++ }
		$1 != "ok" { printf "%s%-4s  %s: %s\n", listed++ ? "" : "\n", $1, $2, $3 }
		END {
			printf "\n%d passed, %d failed, %d skipped\n",
			       count["ok"], count["FAIL"], count["skip"]
			exit count["FAIL"] > 0
		}' <(sort -s -k1,1r "$SCORE")
}

# record ok|FAIL|skip NAME NOTE [FILE...]: a failure shows the end of each file.
record() {
	local text file

	printf '%s\t%s\t%s\n' "$1" "$2" "$3" >>"$SCORE"
	printf -v text '%-4s  %s%s' "$1" "$2" "${3:+ ($3)}"
	if [[ $1 == FAIL || ${VERBOSE-} ]]; then
		for file in "${@:4}"; do
			[[ ! -s $file ]] || text+=$'\n'$(tail -n 200 "$file" | sed 's/^/      | /')
		done
	fi
	# In one piece, since runners work side by side.
	printf '%s\n' "$text"
}

# record_case NAME PROBLEM START OUTPUT [FILE...]: no problem means a pass or a skip.
record_case() {
	local tenths=$(((${EPOCHREALTIME/[.,]/} - ${3/[.,]/}) / 100000))
	local duration="$((tenths / 10)).$((tenths % 10)) s"

	if [[ $2 ]]; then
		record FAIL "$1" "$2, $duration" "${@:4}"
	elif [[ -e $4.skip ]]; then
		record skip "$1" "$(<"$4.skip")"
	else
		record ok "$1" "$duration" "${@:4}"
	fi
}

# build_or_fail NAME COMMAND...: a broken build counts as a failed case.
build_or_fail() {
	local status=0

	begin_wait "...   building $1" "$PATIENCE"
	"${@:2}" >/dev/null || status=$?
	end_wait
	((status == 0)) || { record FAIL "$1" "does not build" && return 1; }
}

# case_name FILE FUNCTION: as in "cases/faults:removal_tries_once_more".
case_name() {
	local folder=${1%/*} file=${1##*/}

	echo "${folder##*/}/${file%.sh}:${2#test_}"
}

is_selected() {
	local pattern

	((${#PATTERNS[@]})) || return 0
	for pattern in "${PATTERNS[@]}"; do
		[[ $1 != *$pattern* ]] || return 0
	done
	return 1
}

# Prints the selected test functions of a file, in its order.
cases_in() {
	local function

	sed -n 's/^\(test_[[:alnum:]_]*\) *().*/\1/p' "$1" | while read -r function; do
		if is_selected "$(case_name "$1" "$function")"; then
			echo "$function"
		fi
	done
}

timeout_of() {
	local seconds

	seconds=$(setting "$1" timeout)
	echo $((${seconds:-$DEFAULT_TIMEOUT} * ${TIMEOUT_SCALE:-1}))
}

# run_host_cases PREFIX FILE [LIBRARY]
run_host_cases() {
	local function dir start status problem group

	for function in $(cases_in "$2"); do
		dir=$(mktemp -d -p "$SCRATCH") start=$EPOCHREALTIME status=0
		mkdir "$dir/work"
		WORK=$dir/work "${DIE_WITH_PARENT[@]}" timeout -k 10 "$(timeout_of "$2")" \
			"$TOP/tests/run-case" "$dir/output" "$function" "${@:3}" "$2" &
		group=$!
		begin_wait "...   $1$(case_name "$2" "$function")" "$PATIENCE"
		wait "$group" || status=$?
		end_wait
		# timeout leads a process group, which holds whatever the case left running.
		kill -- "-$group" 2>/dev/null || true
		case $status in
		0) problem="" ;;
		124) problem="timed out" ;;
		*) problem="status $status" ;;
		esac
		record_case "$1$(case_name "$2" "$function")" "$problem" "$start" "$dir/output"
		rm -rf "$dir"
	done
}
