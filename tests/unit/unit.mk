# SPDX-License-Identifier: GPL-2.0-only
# Each tests/unit/test_*.c is a cmocka program, linked with the engine that the module ships.

UNIT_CFLAGS := $(USER_STANDARD) -O1 -g -Wall -Wextra -Wno-unused-parameter -I. -pthread
UNIT_SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all

UNIT_TESTS := $(wildcard tests/unit/test_*.c)
UNIT_SHARED := $(wildcard base/*.c engine/*.c engine/*/*.c policies/*.c tools/driver/*.c) \
	$(filter-out $(UNIT_TESTS),$(wildcard tests/unit/*.c))
UNIT_OBJECTS := $(UNIT_SHARED:%.c=$(BUILD)/unit-objects/%.o)

unit-tests: $(UNIT_TESTS:tests/unit/%.c=$(BUILD)/unit/%) $(BUILD)/unit/test_races

# tools/tools.mk explains -MT.
$(BUILD)/unit-objects/%.o: %.c | compiler
	@mkdir -p $(@D)
	$(CC) $(UNIT_CFLAGS) $(UNIT_SANITIZE) -MMD -MP -MT '$$(BUILD)/unit-objects/$*.o' -c $< -o $@

$(BUILD)/unit-objects/shared.a: $(UNIT_OBJECTS)
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/unit/%: $(BUILD)/unit-objects/tests/unit/%.o $(BUILD)/unit-objects/shared.a
	@mkdir -p $(@D)
	$(CC) $(UNIT_SANITIZE) -pthread $^ -lcmocka -lm -o $@

# ThreadSanitizer does not go with the others. It ignores fences, which can only add reports.
RACE_SOURCES := tests/unit/races/test_races.c tests/unit/rig.c tools/driver/reader.c \
	$(wildcard base/*.c engine/*.c engine/*/*.c policies/*.c)

$(BUILD)/unit/test_races: $(RACE_SOURCES) $(wildcard base/*.h engine/*.h engine/*/*.h policies/*.h tests/unit/*.h)
	@mkdir -p $(@D)
	$(CC) $(UNIT_CFLAGS) -fsanitize=thread -Wno-tsan $(RACE_SOURCES) -lcmocka -o $@

.PRECIOUS: $(BUILD)/unit-objects/%.o
-include $(UNIT_OBJECTS:.o=.d) $(UNIT_TESTS:%.c=$(BUILD)/unit-objects/%.d)
