# SPDX-License-Identifier: GPL-2.0-only

# "make clean" reads this file too, but not the kernel's configuration.
ifdef CONFIG_MODULES
ifneq ($(shell expr $(VERSION) \* 100 + $(PATCHLEVEL) \>= 601),1)
$(error dm-mlcache needs Linux 6.1 or later, not $(VERSION).$(PATCHLEVEL))
endif
$(foreach option,CONFIG_BLK_DEV_DM CONFIG_TRACEPOINTS, \
	$(if $($(option)),,$(error dm-mlcache needs a kernel with $(option))))
endif

# Kbuild cannot link dm-mlcache.o from itself. To the kernel, - and _ are the same.
obj-m := dm_mlcache.o

mlc-folders := kernel/* engine engine/* policies base
mlc-sources := dm-mlcache.c $(foreach dir,$(mlc-folders),$(sort $(wildcard $(src)/$(dir)/*.c)))
dm_mlcache-y := $(patsubst %.c,%.o,$(mlc-sources:$(src)/%=%))

ccflags-y := -I$(src) -I$(obj) -DMLC_VERSION='"$(shell cat $(src)/VERSION)"'

# Version numbers say little about a stable kernel, so ask the compiler:
# if kernel/compat/probes/name.c compiles, features.h defines HAVE_NAME.
mlc-probes := $(sort $(wildcard $(src)/kernel/compat/probes/*.c))

quiet_cmd_mlc_probe = PROBE   $@
      cmd_mlc_probe = for probe in $(mlc-probes); do \
		$(CC) $(NOSTDINC_FLAGS) $(LINUXINCLUDE) $(KBUILD_CPPFLAGS) $(KBUILD_CFLAGS) \
			-include $(srctree)/include/linux/compiler_types.h \
			-DKBUILD_MODNAME='"probe"' -fsyntax-only $$probe 2>/dev/null || continue; \
		echo "$(pound)define HAVE_$$(basename $$probe .c | tr a-z A-Z) 1"; \
	done >$@

$(obj)/features.h: $(mlc-probes) $(objtree)/include/generated/utsrelease.h FORCE
	$(call if_changed,mlc_probe)

$(addprefix $(obj)/,$(dm_mlcache-y)): $(obj)/features.h
targets += features.h
