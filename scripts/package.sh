#!/usr/bin/env bash
# Packs the programs as two .debs and a tarball, and the Routing library for NuGet.
# usage: package.sh FOLDER [ARCHITECTURE], where another architecture's programs are in dist/ARCHITECTURE
set -euo pipefail
umask 022
out=$(realpath --canonicalize-missing "${1:?usage: $0 FOLDER [ARCHITECTURE]}")
cd "$(dirname "$0")/.."

version=$(dist/nhub --version)
mkdir -p "$out"
work=$(mktemp -d "$out/.work-XXXXXX")
trap 'rm -rf "$work"' EXIT
mkdir "$work/done"

notices() {
  local nuget text
  nuget=$(dotnet nuget locals global-packages --list | sed 's/^[^:]*: //')
  cat packaging/notices.txt
  newest() { printf '%s\n' "$nuget/$1"/*/"$2" | sort --version-sort | tail -n 1; }
  for text in \
    "DejaVu Sans:src/Planning/Output/Font/LICENSE" \
    "MIT, as .NET has it:$(newest "microsoft.netcore.app.runtime.$rid" LICENSE.TXT)" \
    "Apache-2.0:/usr/share/common-licenses/Apache-2.0" \
    "MPL-2.0:/usr/share/common-licenses/MPL-2.0" \
    "Within .NET:$(newest "microsoft.netcore.app.runtime.$rid" THIRD-PARTY-NOTICES.TXT)" \
    "Within ASP.NET Core:$(newest "microsoft.aspnetcore.app.runtime.$rid" THIRD-PARTY-NOTICES.TXT)" \
    "Within SkiaSharp and HarfBuzzSharp:$(newest skiasharp.nativeassets.linux.nodependencies THIRD-PARTY-NOTICES.txt)"; do
    printf '\n======== %s ========\n\n' "${text%%:*}"
    cat "${text#*:}"
  done
}

# What a router needs. Help and completion are the same everywhere, so they come from this machine's programs.
add_router() {
  local usr=$1/usr
  install -D --target-directory="$usr/lib/nhubrouter" "$programs/nhubd"
  mkdir -p "$usr/sbin"
  ln -s ../lib/nhubrouter/nhubd "$usr/sbin"
  install -D --mode=644 --target-directory="$usr/lib/systemd/system" packaging/nhubd.service
  install -D --mode=644 --target-directory="$usr/share/nhubrouter" packaging/nhubd.yaml
  install -D --mode=644 --target-directory="$usr/share/nhubrouter/schemas" schemas/router.schema.json
  install -D --mode=644 --target-directory="$usr/share/nhubrouter/monitoring" packaging/monitoring/*
  install -D --mode=644 --target-directory="$usr/share/doc/nhubrouter" docs/*.md
  install -D --mode=644 LICENSE "$usr/share/doc/${1##*/}/copyright"
  notices >"$usr/share/doc/nhubrouter/THIRD-PARTY-NOTICES"
  scripts/man-pages.sh dist/nhubd 8 "$usr/share/man/man8"
}

add_tools() {
  local usr=$1/usr
  install --target-directory="$usr/lib/nhubrouter" "$programs/nhub"
  install --mode=644 --target-directory="$usr/lib/nhubrouter" "$programs"/*.so*
  mkdir -p "$usr/bin" "$usr"/share/{bash-completion/completions,zsh/vendor-completions,fish/vendor_completions.d}
  ln -s ../lib/nhubrouter/nhub "$usr/bin"
  install --mode=644 --target-directory="$usr/share/nhubrouter/schemas" schemas/lab.schema.json
  install -D --mode=644 --target-directory="$usr/share/nhubrouter/lab" lab/*.yaml
  cp -r --no-preserve=mode docs/. "$usr/share/doc/nhubrouter"
  dist/nhub completion bash >"$usr/share/bash-completion/completions/nhub"
  dist/nhub completion zsh >"$usr/share/zsh/vendor-completions/_nhub"
  dist/nhub completion fish >"$usr/share/fish/vendor_completions.d/nhub.fish"
  scripts/man-pages.sh dist/nhub 1 "$usr/share/man/man1"
}

# make_deb PACKAGE: from the tree of that name.
make_deb() {
  local tree=$work/$1 libc size
  libc=$(readelf --version-info "$tree"/usr/lib/nhubrouter/* | grep -oP 'GLIBC_\K[\d.]+' | sort --version-sort | tail -n 1)
  size=$(du -sk "$tree/usr" | cut -f 1)
  install -D --target-directory="$tree/DEBIAN" packaging/debian/p*
  sed -e "s/@VERSION@/$version/; s/@ARCHITECTURE@/$architecture/; s/@LIBC@/$libc/; s/@SIZE@/$size/" \
    "packaging/debian/$1.control" >"$tree/DEBIAN/control"
  dpkg-deb --root-owner-group -Zgzip -z6 --build "$tree" "$work/done" >/dev/null
}

programs=dist${2:+/$2}
architecture=${2:-$(dpkg --print-architecture)}
rid=linux-${architecture/amd64/x64}
name=nhubrouter-$version-$rid
add_router "$work/nhubd"
add_router "$work/nhubrouter"
add_tools "$work/nhubrouter"

# The tarball is laid out as /usr is.
tar --create --gzip --file="$work/done/$name.tar.gz" --owner=0 --group=0 --sort=name \
  --directory="$work/nhubrouter" --transform="s,^usr,$name," usr &
tarball=$!
make_deb nhubd
make_deb nhubrouter
wait "$tarball"

dotnet pack src/Routing --configuration Release --verbosity quiet --output "$work/done"
for package in "$work"/done/*; do
  mv "$package" "$out"
  echo "$out/${package##*/}"
done
