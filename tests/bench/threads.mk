# SPDX-License-Identifier: GPL-2.0-only

THREADS_SOURCES := tests/bench/threads.c tests/unit/rig.c tools/driver/reader.c \
	$(wildcard base/*.c engine/*.c engine/*/*.c policies/*.c)

.PHONY: bench-threads
bench-threads: $(BUILD)/bench/threads
	@$<

$(BUILD)/bench/threads: $(THREADS_SOURCES) $(wildcard base/*.h engine/*.h engine/*/*.h policies/*.h tests/unit/*.h)
	@mkdir -p $(@D)
	@$(CC) $(USER_STANDARD) -O2 -g -Wall -I. -pthread $(THREADS_SOURCES) -o $@
