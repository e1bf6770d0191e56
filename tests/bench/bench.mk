# SPDX-License-Identifier: GPL-2.0-only
#
# make bench [ROWS=...] [CONTENDERS=...] [DISKS=...] [KERNEL=6.1|6.12] [TRACES=dir], and
# make bench-harm [LOADS=N] [PAIRS=N] [SEED=N] [KERNEL=6.1|6.12]: see docs/performance.md.

BENCH_PROGRAMS := $(patsubst tests/bench/programs/%.c,$(BUILD)/bench/%, \
	$(wildcard tests/bench/programs/*.c))

.PHONY: bench bench-harm bench-loads bench-pairs bench-programs bench-report

bench:
	@scripts/install-deps
	@tests/bench/run.py $(if $(KERNEL),--kernel $(KERNEL)) $(if $(ROWS),--rows "$(ROWS)") \
		$(if $(CONTENDERS),--contenders "$(CONTENDERS)") $(if $(DISKS),--disks "$(DISKS)")

# The pairs run even if a single load is harmed.
bench-harm:
	@$(MAKE) --no-print-directory -k -j1 bench-loads bench-pairs

bench-pairs:
	@scripts/install-deps
	@tests/bench/pairs.py $(if $(KERNEL),--kernel $(KERNEL)) $(if $(PAIRS),--pairs "$(PAIRS)") \
		$(if $(SEED),--seed "$(SEED)")

bench-loads:
	@scripts/install-deps
	@tests/bench/harm.py $(if $(KERNEL),--kernel $(KERNEL)) $(if $(LOADS),--loads "$(LOADS)") \
		$(if $(SEED),--seed "$(SEED)")

bench-report:
	@tests/bench/run.py --report-only

bench-programs: $(BENCH_PROGRAMS)

# Static, so that they start quickly under emulation.
$(BENCH_PROGRAMS): $(BUILD)/bench/%: tests/bench/programs/%.c $(wildcard tests/bench/programs/*.h)
	@mkdir -p $(@D)
	$(CC) $(VM_PROGRAM_CFLAGS) -static -o $@ $<

include tests/bench/threads.mk
