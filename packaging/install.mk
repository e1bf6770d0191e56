# SPDX-License-Identifier: GPL-2.0-only

PREFIX ?= /usr/local
SBINDIR ?= $(PREFIX)/sbin
DATADIR ?= $(PREFIX)/share
LIBDIR ?= $(PREFIX)/lib
GENERATORDIR ?= $(LIBDIR)/systemd/system-generators
UDEVDIR ?= $(LIBDIR)/udev/rules.d

# initramfs-tools, dracut and GRUB do not look in /usr/local.
INITRAMFSDIR ?= $(if $(filter /usr/local,$(PREFIX:/=)),/etc,$(DATADIR))/initramfs-tools
DRACUTDIR ?= $(if $(filter /usr/local,$(PREFIX:/=)),/usr/lib,$(LIBDIR))/dracut/modules.d/90mlcache
GRUBDIR ?= $(if $(filter /usr /usr/local,$(PREFIX:/=)),,$(PREFIX))/etc/default/grub.d
FILL_IN = sed 's|@SBINDIR@|$(SBINDIR)|g; s|@LIBDIR@|$(LIBDIR)|g; s|@UDEVDIR@|$(UDEVDIR)|g'

# modprobe looks only in /lib/modules. Under any other prefix, nothing is written outside it.
MODULE_BASE ?= $(if $(filter /usr /usr/local,$(PREFIX:/=)),,$(PREFIX))
RELEASE = $(or $(shell cut -sd'"' -f2 $(KDIR)/include/generated/utsrelease.h 2>/dev/null),$(shell uname -r))
MODULE_FILE = $(MODULE_BASE)/lib/modules/$(RELEASE)/extra/dm-mlcache.ko
DEPMOD = $(if $(DESTDIR)$(MODULE_BASE),,depmod -a $(RELEASE))

DKMS_DIR = $(PREFIX)/src/dm-mlcache-$(VERSION)
MODULE_SOURCES := Kbuild VERSION dm-mlcache.c dm-mlcache.h \
	base engine kernel policies

TOOL_FILES := $(SBINDIR)/mlcache $(GENERATORDIR)/mlcache-generator $(UDEVDIR)/65-mlcache.rules \
	$(DATADIR)/man/man8/mlcache.8 $(DATADIR)/man/man5/mlcachetab.5 \
	$(DATADIR)/bash-completion/completions/mlcache $(GRUBDIR)/mlcache.cfg \
	$(LIBDIR)/mlcache/installed $(addprefix $(DRACUTDIR)/,module-setup.sh start-caches.sh start-root.sh) \
	$(DATADIR)/mlcache/alerts.yml $(DATADIR)/mlcache/dashboard.json \
	$(INITRAMFSDIR)/hooks/mlcache $(INITRAMFSDIR)/scripts/local-premount/mlcache

.PHONY: install install-module install-tools install-dkms uninstall deb rpm test-stacks test-system

install: install-module install-tools
	$(if $(DESTDIR),,$(LIBDIR)/mlcache/installed)

install-module: module
	install -Dm644 dm-mlcache.ko "$(DESTDIR)$(MODULE_FILE)"
	$(DEPMOD)

install-tools: tools
	install -Dm755 $(BUILD)/mlcache "$(DESTDIR)$(SBINDIR)/mlcache"
	$(FILL_IN) packaging/mlcache-generator.in | \
		install -Dm755 /dev/stdin "$(DESTDIR)$(GENERATORDIR)/mlcache-generator"
	$(FILL_IN) packaging/65-mlcache.rules.in | \
		install -Dm644 /dev/stdin "$(DESTDIR)$(UDEVDIR)/65-mlcache.rules"
	$(FILL_IN) packaging/initramfs-hook.in | \
		install -Dm755 /dev/stdin "$(DESTDIR)$(INITRAMFSDIR)/hooks/mlcache"
	install -Dm755 packaging/initramfs-script \
		"$(DESTDIR)$(INITRAMFSDIR)/scripts/local-premount/mlcache"
	$(FILL_IN) packaging/dracut/module-setup.sh.in | \
		install -Dm755 /dev/stdin "$(DESTDIR)$(DRACUTDIR)/module-setup.sh"
	install -m755 packaging/dracut/start-*.sh "$(DESTDIR)$(DRACUTDIR)"
	$(FILL_IN) packaging/mlcache-installed.in | \
		install -Dm755 /dev/stdin "$(DESTDIR)$(LIBDIR)/mlcache/installed"
	install -Dm644 packaging/grub.cfg "$(DESTDIR)$(GRUBDIR)/mlcache.cfg"
	install -Dm644 -t "$(DESTDIR)$(DATADIR)/mlcache" packaging/monitoring/*
	install -Dm644 packaging/mlcache.8 "$(DESTDIR)$(DATADIR)/man/man8/mlcache.8"
	install -Dm644 packaging/mlcachetab.5 "$(DESTDIR)$(DATADIR)/man/man5/mlcachetab.5"
	install -Dm644 packaging/mlcache.bash "$(DESTDIR)$(DATADIR)/bash-completion/completions/mlcache"

install-dkms:
	install -d "$(DESTDIR)$(DKMS_DIR)"
	cp -R $(MODULE_SOURCES) "$(DESTDIR)$(DKMS_DIR)"
	sed 's|#MODULE_VERSION#|$(VERSION)|' debian/dm-mlcache-dkms.dkms >"$(DESTDIR)$(DKMS_DIR)/dkms.conf"

uninstall:
	$(if $(DESTDIR),,$(if $(wildcard /etc/mlcachetab),-$(SBINDIR)/mlcache generate --stand-ins $(LIBDIR)))
	rm -f $(foreach file,$(TOOL_FILES) $(MODULE_FILE),"$(DESTDIR)$(file)")
	$(if $(wildcard /lib/modules/$(RELEASE)),$(DEPMOD))

deb:
	@scripts/install-deps deb
	@packaging/build-debs

rpm:
	@scripts/install-deps rpm
	@packaging/build-rpms

test-stacks:
	@scripts/install-deps
	@tests/stacks/build-release
	@tests/vm/run tests/stacks/*.sh $(CASES)

test-system: deb rpm
	@scripts/install-deps
	@tests/system/run $(CASES)
