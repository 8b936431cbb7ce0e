#!/usr/bin/env bash
# Gathers the files of the lab's image in dist/image: our programs, BusyBox, ip, getent, and the libraries that they load.
set -euo pipefail
cd "$(dirname "$0")/.."
export PATH="$PATH:/usr/sbin:/sbin"

image=dist/image
rm -rf "$image"
mkdir -p "$image"/{bin,etc,opt/nhub,run/nhub,tmp}
cp dist/nhub dist/nhubd "$image/opt/nhub"
cp "$(command -v busybox)" "$image/bin"
for tool in $(busybox --list); do
  [ "$tool" = busybox ] || ln -s busybox "$image/bin/$tool"
done

# BusyBox's ip makes no VXLAN.
cp --remove-destination "$(command -v ip)" "$(command -v getent)" "$image/bin"

# These are loaded only when needed: libpcap for capture filters, and OpenSSL for OSPF's keys.
mapfile -t late < <(ldconfig -p | awk '$1 ~ /^lib(pcap\.so\.0\.8|ssl\.so\.3)$/ && !seen[$1]++ { print $NF }')
{
  printf '%s\n' "${late[@]}"
  for program in dist/nhub dist/nhubd "$image"/bin/{busybox,ip,getent} "${late[@]}"; do
    # A static BusyBox has no libraries.
    ldd "$program" 2>/dev/null | grep -o '/[^ ]*' || true
  done
} | sort -u | while read -r library; do
  install -D "$library" "$image$library"
done
