#!/usr/bin/env bash
# Packs the programs in dist/ as a .deb and a tarball, and the Routing library for NuGet, into the folder that is named.
set -euo pipefail
umask 022
out=$(realpath --canonicalize-missing "${1:?usage: $0 FOLDER}")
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

# The tarball is laid out as /usr is, and the .deb is the same tree with a unit.
architecture=$(dpkg --print-architecture)
rid=linux-${architecture/amd64/x64}
name=nhubrouter-$version-$rid
usr=$work/deb/usr
doc=$usr/share/doc/nhubrouter
install -D --target-directory="$usr/lib/nhubrouter" dist/nhub dist/nhubd
install --mode=644 --target-directory="$usr/lib/nhubrouter" dist/*.so*
mkdir -p "$usr"/{bin,sbin} "$doc" "$usr"/share/{bash-completion/completions,zsh/vendor-completions,fish/vendor_completions.d}
ln -s ../lib/nhubrouter/nhub "$usr/bin"
ln -s ../lib/nhubrouter/nhubd "$usr/sbin"
install -D --mode=644 --target-directory="$usr/share/nhubrouter/schemas" schemas/*.json
install -D --mode=644 --target-directory="$usr/share/nhubrouter/lab" lab/*.yaml
install --mode=644 packaging/nhubd.yaml "$usr/share/nhubrouter"
install -D --mode=644 --target-directory="$usr/lib/systemd/system" packaging/nhubd.service
cp -r --no-preserve=mode docs/. "$doc"
install --mode=644 LICENSE "$doc/copyright"
notices >"$doc/THIRD-PARTY-NOTICES"
dist/nhub completion bash >"$usr/share/bash-completion/completions/nhub"
dist/nhub completion zsh >"$usr/share/zsh/vendor-completions/_nhub"
dist/nhub completion fish >"$usr/share/fish/vendor_completions.d/nhub.fish"

tar --create --gzip --file="$work/done/$name.tar.gz" --owner=0 --group=0 --sort=name --directory="$work/deb" --transform="s,^usr,$name," usr &
tarball=$!

install -D --target-directory="$work/deb/DEBIAN" packaging/debian/p*
libc=$(objdump --dynamic-syms dist/nhub dist/nhubd dist/*.so* | grep -oP 'GLIBC_\K[\d.]+' | sort --version-sort | tail -n 1)
sed -e "s/@VERSION@/$version/; s/@ARCHITECTURE@/$architecture/; s/@LIBC@/$libc/; s/@SIZE@/$(du -sk "$usr" | cut -f 1)/" packaging/debian/control >"$work/deb/DEBIAN/control"
dpkg-deb --root-owner-group -Zgzip -z6 --build "$work/deb" "$work/done" >/dev/null
wait "$tarball"

dotnet pack src/Routing --configuration Release --verbosity quiet --output "$work/done"
for package in "$work"/done/*; do
  mv "$package" "$out"
  echo "$out/${package##*/}"
done
