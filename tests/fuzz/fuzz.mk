# SPDX-License-Identifier: GPL-2.0-only
# "make fuzz" runs libFuzzer on the trace readers. What it finds belongs in tests/tools/formats.sh.

FUZZ_CC ?= clang-22
FUZZ_SECONDS ?= 120
FUZZ_CFLAGS := $(USER_STANDARD) -O1 -g -DTEXT_MAX_LINE=128 \
	-fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
FUZZ_OUT := $(BUILD)/fuzz
FUZZ_SOURCES := tests/fuzz/trace.c $(wildcard tools/trace/*.c tools/formats/*.c) \
	$(addprefix tools/,error.c progress.c size.c text.c)

.PHONY: fuzz

$(FUZZ_OUT)/trace: $(FUZZ_SOURCES) $(wildcard tools/*.h tools/*/*.h) | tools-libraries
	@mkdir -p $(@D)
	$(FUZZ_CC) $(TOOLS_CPPFLAGS) $(FUZZ_CFLAGS) $(FUZZ_SOURCES) $(TOOLS_LIBS) -o $@

fuzz: $(FUZZ_OUT)/trace
	@mkdir -p $(FUZZ_OUT)/corpus
	@gzip -nc tests/tools/traces/plain.txt >$(FUZZ_OUT)/corpus/gzip
	@tar -cf - -b 1 -C tests/tools/traces arc.lis >$(FUZZ_OUT)/corpus/tar
	@for i in 1 2 3 4 5 6 7 8 9 10 11; do cat tests/tools/traces/msr.csv; done | \
		tee $(FUZZ_OUT)/corpus/long | iconv -t UTF-16 >$(FUZZ_OUT)/corpus/long-utf16
	@iconv -t UTF-16 tests/tools/traces/systor.csv >$(FUZZ_OUT)/corpus/utf16
	@perl -e 'print pack("L<Q<L<q<", 5, 8 * $$_, 4096, -1) for 1 .. 9' >$(FUZZ_OUT)/corpus/oracle
	$< -max_total_time=$(FUZZ_SECONDS) -max_len=8192 -timeout=20 -artifact_prefix=$(FUZZ_OUT)/ \
		$(FUZZ_OUT)/corpus tests/tools/traces
