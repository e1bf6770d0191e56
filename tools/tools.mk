# SPDX-License-Identifier: GPL-2.0-only
# The mlcache command: tools/ and the folders in it, linked with the engine that the module ships.

PKG_CONFIG ?= pkg-config

# pkg-config's name for each library, then Debian's.
TOOLS_PACKAGES := json-c:libjson-c-dev smartcols:libsmartcols-dev libarchive:libarchive-dev \
	devmapper:libdevmapper-dev blkid:libblkid-dev mount:libmount-dev ncursesw:libncurses-dev
TOOLS_LIBRARIES := $(foreach pair,$(TOOLS_PACKAGES),$(firstword $(subst :, ,$(pair))))

# pkg-config runs when a recipe first needs it, so that "make module" does without.
tools_flags = $(eval $(1) := $$(shell $(PKG_CONFIG) $(2) $(TOOLS_LIBRARIES)))$($(1))
TOOLS_INCLUDES = $(call tools_flags,TOOLS_INCLUDES,--cflags)
TOOLS_LIBS = $(call tools_flags,TOOLS_LIBS,--libs)

TOOLS_CPPFLAGS = -I. -D_GNU_SOURCE= -D_FILE_OFFSET_BITS=64 -DMLC_OWN_ALLOCATOR -DMLC_ONE_THREAD \
	$(TOOLS_INCLUDES:-I%=-isystem %)
TOOLS_CFLAGS := $(USER_STANDARD) -O2 -g -Wall -Wextra -Wno-unused-parameter

TOOLS_OUT := $(BUILD)/tools-objects
TOOLS_OBJECTS := $(patsubst %.c,$(TOOLS_OUT)/%.o,$(wildcard tools/*.c tools/*/*.c))
TOOLS_ENGINE := $(patsubst %.c,$(TOOLS_OUT)/%.o, \
	$(wildcard base/*.c engine/*.c engine/*/*.c policies/*.c))

.PHONY: tools-libraries

tools: $(BUILD)/mlcache

tools-libraries: compiler
	@missing=; \
	command -v $(PKG_CONFIG) >/dev/null || missing=" pkgconf"; \
	for pair in $(TOOLS_PACKAGES); do \
		$(PKG_CONFIG) --exists "$${pair%:*}" 2>/dev/null || missing="$$missing $${pair#*:}"; \
	done; \
	test -z "$$missing" || { \
		echo "The mlcache command needs libraries that are not installed. On Debian:"; \
		echo "    apt-get install$$missing"; \
		exit 1; \
	} >&2

# -MT keeps a dependency file true however BUILD is spelled: tests/run makes it absolute.
$(TOOLS_OUT)/%.o: %.c tools/tools.mk | tools-libraries
	@mkdir -p $(@D)
	$(CC) $(TOOLS_CPPFLAGS) $(CPPFLAGS) $(TOOLS_CFLAGS) $(CFLAGS) -MMD -MP \
		-MT '$$(TOOLS_OUT)/$*.o' -c $< -o $@

$(TOOLS_OUT)/tools/health/version.o: TOOLS_CFLAGS += -DMLCACHE_VERSION='"$(VERSION)"'
$(TOOLS_OUT)/tools/health/version.o: VERSION

$(TOOLS_OUT)/engine.a: $(TOOLS_ENGINE)
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/mlcache: $(TOOLS_OBJECTS) $(TOOLS_OUT)/engine.a
	$(CC) $(TOOLS_CFLAGS) $(CFLAGS) $(LDFLAGS) $^ -Wl,--as-needed $(TOOLS_LIBS) -lm -o $@

-include $(TOOLS_OBJECTS:.o=.d) $(TOOLS_ENGINE:.o=.d)

-include tests/fuzz/fuzz.mk
