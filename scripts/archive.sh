# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Sourced by scripts/fetch: unpacks packages of any Debian suite and architecture.
# apt gets sources, lists and a cache of its own, so the machine's stay as they are.

# mirror_of SUITE_REGEX: where the machine gets such a suite from.
mirror_of() {
	# shellcheck disable=SC2016  # apt expands these
	apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
		awk -v suite="^($1)\$" '$1 ~ suite && !found++ { print $2 }'
}

# list_sources SUITE [COMPONENT]
list_sources() {
	local entry="deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]"
	local own main security

	own="$(debian_suite)|stable|oldstable"
	main=$(mirror_of "$own") security=$(mirror_of "($own)-security")
	[[ $main ]] || die "apt's sources name no mirror of Debian"
	echo "$entry $main $1 ${2:-main}"
	[[ ! ${2-} ]] || return 0
	case $1 in
	bookworm) echo "$entry ${security:-${main%/}-security} $1-security main" ;;
	trixie) echo "$entry $main $1-backports main" ;;
	esac
}

# open_archive SUITE [ARCHITECTURE [COMPONENT]]: the functions below work on it from now on.
open_archive() {
	local architecture=${2:-amd64}

	ARCHIVE=$CACHE/apt/$1-$architecture${3:+-$3}
	mkdir -p "$ARCHIVE"/{lists/partial,none}
	(
		lock "$ARCHIVE/lock"
		[[ ! $(find "$ARCHIVE" -maxdepth 1 -name updated -mmin -10) ]] || exit 0
		list_sources "$1" "${3-}" >"$ARCHIVE/sources.list"
		cat >"$ARCHIVE/apt.conf" <<-END
			#clear APT::Update;
			#clear APT::Architectures;
			#clear APT::Default-Release;
			APT::Architecture "$architecture";
			APT::Architectures { "$architecture"; };
			APT::Install-Recommends "false";
			APT::Sandbox::User "$(id -un)";
			Acquire::Languages "none";
			Acquire::Retries "3";
			Debug::NoLocking "true";
			Dir::Cache "$ARCHIVE";
			Dir::Cache::pkgcache "pkgcache.bin";
			Dir::Etc::preferences "/dev/null";
			Dir::Etc::preferencesparts "$ARCHIVE/none";
			Dir::Etc::sourcelist "$ARCHIVE/sources.list";
			Dir::Etc::sourceparts "$ARCHIVE/none";
			Dir::State "$ARCHIVE";
			Dir::State::lists "$ARCHIVE/lists";
			Dir::State::status "/dev/null";
		END
		say "Reading the list of $1's packages for $architecture"
		private apt-get -qq --error-on=any update >&2 || die "cannot reach Debian's $1"
		touch "$ARCHIVE/updated"
	)
}

# private apt-get|apt-cache ARGUMENT...
private() {
	LC_ALL=C "$1" -c "$ARCHIVE/apt.conf" "${@:2}"
}

# named REGEX: the packages that have such a name.
named() {
	private apt-cache pkgnames | grep -Ex "$1" || true
}

# dependencies REGEX PACKAGE...: those of their direct dependencies that match.
dependencies() {
	private apt-cache depends "${@:2}" | sed -n "s/^ *Depends: \($1\)\$/\1/p" | sort -u
}

# closure [APT_OPTION...] PACKAGE...: these, and all that installing them would add.
closure() {
	private apt-get -qq --simulate install "$@" | awk '$1 == "Inst" { print $2 }'
}

# unpack DIR PACKAGE...: leaves out documentation, and what the patterns in UNWANTED match.
unpack() {
	local dir=$1 link deb

	shift
	(($#)) || die "Debian has no package for $dir"
	say "Downloading $1$( (($# == 1)) || echo " and $(($# - 1)) more") into $CACHE"
	private apt-get -qq download "$@" >&2 || die "cannot download $*"
	for link in bin sbin lib lib64; do
		mkdir -p "$dir/usr/$link"
		ln -sfn "usr/$link" "$dir/$link"
	done
	for deb in *.deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -x -C "$dir" --keep-directory-symlink \
			--no-same-owner --exclude=./usr/share/{doc,locale,man} "${UNWANTED[@]/#/--exclude=}"
		rm "$deb"
	done
}

# rehome ROOT HOME DIR...: make the programs under each DIR run on the C library of ROOT, once
# the current folder has become HOME. Unlike a chroot, this needs no privilege. A program keeps
# its name, by which gcc finds its parts.
rehome() {
	local libraries=$1/usr/lib/x86_64-linux-gnu program magic

	find "${@:3}" -type f -executable ! -name '*.so*' ! -name '*.elf' | while read -r program; do
		LC_ALL=C read -r -n 4 magic <"$program" || continue
		[[ $magic == $'\177ELF' ]] || continue
		mv "$program" "$program.elf"
		cat >"$program" <<-END
			#!/bin/sh
			exec "$libraries/ld-linux-x86-64.so.2" --library-path "$libraries" \\
			--argv0 "\$0" "$2/$program.elf" "\$@"
		END
		chmod +x "$program"
	done
}
