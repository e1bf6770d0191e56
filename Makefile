# SPDX-License-Identifier: GPL-2.0-only

VERSION := $(file <VERSION)
BUILD ?= build
KDIR ?= /lib/modules/$(shell uname -r)/build
export BUILD

# For all that runs in user space. The module gets its compiler and its standard from the kernel.
USER_STANDARD := -std=gnu23
LEAST_GCC := 16

MAKEFLAGS += --no-print-directory
.DELETE_ON_ERROR:
.PHONY: all compiler module tools unit-tests programs test test-all demo torture lint format clean help

all: module tools

module:
	@ko=$$(scripts/build-module $(KDIR)) && cp -v "$$ko" dm-mlcache.ko

compiler:
	@version=$$($(CC) -dumpversion) && test "$${version%%.*}" -ge $(LEAST_GCC) || { \
		echo "The mlcache command and the tests need GCC $(LEAST_GCC), and $(CC) is $$version."; \
		echo "Name a newer compiler with CC=."; \
		exit 1; \
	} >&2

test:
	@scripts/install-deps
	@tests/run

test-all:
	@scripts/install-deps
	@tests/run all

demo:
	@scripts/install-deps demo
	@scripts/demo $(if $(filter command,$(origin KERNEL)),$(KERNEL))

torture:
	@scripts/install-deps
	@scripts/fetch promtool >/dev/null
	@tests/vm/run --kernel torture $(CASES)

lint:
	@$(if $(FILES),,scripts/install-deps)
	@scripts/lint $(FILES)

format:
	@scripts/lint --format $(FILES)

clean:
	rm -rf $(BUILD) dm-mlcache.ko

define HELP
make                  the module and the tools
make module           dm-mlcache.ko, for the running kernel or KDIR=headers
make tools            $(BUILD)/mlcache
make demo             compare a slow disk with and without the cache, in a VM [KERNEL=name]
make test             the tests, on the oldest and the newest kernel [TRACES=dir]
make test-all         also on 6.12, PREEMPT_RT and arm64, with DKMS and the memory model
make torture          the VM tests and the stress on a KASAN and lockdep kernel [CASES=pattern]
make bench            compare with other caches, in a VM
make bench-harm       hunt for jobs that the cache slows down, in a VM [LOADS=N] [PAIRS=N] [SEED=N]
make lint             style and static checks [FILES=...]
make format           run clang-format [FILES=...]
make install          also uninstall; both honour PREFIX and DESTDIR
make install-tools    the same without the module, and so without kernel headers
make deb              Debian packages
make rpm              RPM packages
make test-stacks      the cache with LVM, LUKS, btrfs and partitions, in a VM
make test-system      install the packages in a real Debian guest, and boot it [CASES=pattern]
make fuzz             libFuzzer on the trace readers; needs clang-22
make clean            remove all that was built

BUILD=dir moves the build folder.
endef

help:
	@$(info $(HELP)):

include tests/vm/programs.mk
-include tools/tools.mk tests/unit/unit.mk tests/bench/bench.mk packaging/install.mk
