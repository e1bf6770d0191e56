# SPDX-License-Identifier: GPL-2.0-only
#
# packaging/build-rpms defines source_version.

%global debug_package %{nil}
%global dkms_module dm-mlcache/%{version}
%global common_text %{expand:dm-mlcache is a device-mapper target that sits between the page cache and a
slow disk. It keeps in RAM what the page cache does not hold, and reads ahead
for direct I/O.}

Name: dm-mlcache
Version: %{source_version}
Release: 1%{?dist}
Summary: RAM cache for block devices
License: GPL-2.0-only
Source0: dm-mlcache-%{version}.tar
BuildRequires: gcc >= 16, make
BuildRequires: pkgconfig(blkid) pkgconfig(devmapper) pkgconfig(json-c) pkgconfig(libarchive)
BuildRequires: pkgconfig(mount) pkgconfig(ncursesw) pkgconfig(smartcols)

%description
%{common_text}

%package dkms
Summary: RAM cache for block devices - kernel module
BuildArch: noarch
Requires: dkms
Requires(preun): dkms
Recommends: mlcache

%description dkms
%{common_text}

This package has the module's source, which DKMS builds for each kernel.

%package -n mlcache
Summary: RAM cache for block devices - command and boot support
Requires: device-mapper findutils kmod util-linux
Recommends: dm-mlcache-dkms

%description -n mlcache
%{common_text}

This package has the mlcache command, which attaches, watches, sizes and
simulates caches, and brings those of /etc/mlcachetab back at boot.

%prep
%setup -q -c

%build
make %{?_smp_mflags} tools

%install
make install-tools install-dkms DESTDIR=%{buildroot} PREFIX=/usr SBINDIR=%{_sbindir}
install -Dm644 packaging/mlcachetab %{buildroot}/etc/mlcachetab
rm -r %{buildroot}/usr/share/initramfs-tools

# Not earlier, since the old package's removal would undo it if both have one version.
%posttrans dkms
built=
for kernel in $(ls /lib/modules); do
	[ -e "/lib/modules/$kernel/build" ] && dkms install %{dkms_module} -k "$kernel" && built=yes
done
if [ -z "$built" ]; then
	dkms add %{dkms_module}
	echo "dm-mlcache is built for no kernel yet; are the kernel's headers installed?" >&2
fi
[ ! -x /usr/lib/mlcache/installed ] || /usr/lib/mlcache/installed

%preun dkms
dkms remove %{dkms_module} --all || true

%posttrans -n mlcache
/usr/lib/mlcache/installed

%preun -n mlcache
if [ "$1" = 0 ] && [ -e /etc/mlcachetab ]; then
	%{_sbindir}/mlcache generate --stand-ins /usr/lib || true
fi

%files dkms
%license COPYING
/usr/src/dm-mlcache-%{version}

%files -n mlcache
%license COPYING
%doc README.md docs
%config(noreplace) /etc/mlcachetab
%config /etc/default/grub.d/mlcache.cfg
%{_sbindir}/mlcache
/usr/lib/dracut/modules.d/90mlcache
/usr/lib/mlcache
/usr/lib/systemd/system-generators/mlcache-generator
/usr/lib/udev/rules.d/65-mlcache.rules
/usr/share/bash-completion/completions/mlcache
/usr/share/man/man[58]/mlcache*
/usr/share/mlcache
