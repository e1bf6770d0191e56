# SPDX-License-Identifier: GPL-2.0-only
#
# Each tests/vm/programs/NAME.c becomes $(BUILD)/programs/NAME, on the guest's PATH.

VM_PROGRAMS := $(patsubst tests/vm/%.c,$(BUILD)/%,$(wildcard tests/vm/programs/*.c))
VM_PROGRAM_CFLAGS := $(USER_STANDARD) -O2 -g -Wall -Wextra -D_GNU_SOURCE= -pthread -I.
VM_PROGRAM_LIBS := -Wl,--as-needed -laio -lsqlite3 -lm

programs: $(VM_PROGRAMS)

$(VM_PROGRAMS): $(BUILD)/programs/%: tests/vm/programs/%.c tests/vm/programs.mk | compiler
	@mkdir -p $(@D)
	$(CC) $(VM_PROGRAM_CFLAGS) -MMD -MP -MF $(@D)/.$*.d -o $@ $< $(VM_PROGRAM_LIBS)

-include $(wildcard $(BUILD)/programs/.*.d)
