#!/usr/bin/env bash
# Installs what is missing for one purpose, and says so.
set -euo pipefail

# Each need is "command or file:Debian package".
build=(make:make cc:gcc /usr/include/stdio.h:libc6-dev objcopy:binutils clang:clang)
lab=(ip:iproute2 ping:iputils-ping nsenter:util-linux libpcap.so.0.8:libpcap0.8)
image=(busybox:busybox ip:iproute2 libpcap.so.0.8:libpcap0.8)
containers=(dockerd:docker.io docker-compose:docker-compose iptables:iptables)
web=(chromium:chromium npm:npm)
peers=(bird:bird2 /usr/lib/frr/ospfd:frr iperf3:iperf3 ethtool:ethtool)
test=(curl:curl tshark:tshark tcpdump:tcpdump traceroute:traceroute nft:nftables shellcheck:shellcheck clang-format:clang-format systemd-analyze:systemd)
engines=(prometheus:prometheus /usr/lib/cni/bridge:containernetworking-plugins containerd:containerd openssl:openssl curl:curl)
engines+=(qemu-aarch64:qemu-user)
arm64=(aarch64-linux-gnu-gcc:gcc-aarch64-linux-gnu /usr/aarch64-linux-gnu/include/stdio.h:libc6-dev-arm64-cross)
vm=(qemu-system-x86_64:qemu-system-x86 busybox:busybox depmod:kmod systemctl:systemd nft:nftables tcpdump:tcpdump)

case "${1:-}" in
  sdk) needs=() ;;
  build) needs=("${build[@]}") ;;
  lab) needs=("${lab[@]}") ;;
  bench) needs=("${lab[@]}" "${peers[@]}" nft:nftables ovs-vsctl:openvswitch-switch) ;;
  fuzz) needs=(afl-fuzz:afl++) ;;
  image) needs=("${build[@]}" "${image[@]}") ;;
  test) needs=("${build[@]}" "${lab[@]}" "${image[@]}" "${containers[@]}" "${web[@]}" "${peers[@]}" "${test[@]}") ;;
  vm) needs=("${lab[@]}" "${peers[@]}" "${vm[@]}") ;;
  engines) needs=("${build[@]}" "${lab[@]}" "${image[@]}" "${containers[@]}" "${peers[@]}" "${engines[@]}") ;;
  arm64) needs=("${build[@]}" "${arm64[@]}") ;;
  *) echo "usage: $0 sdk|build|lab|bench|fuzz|image|test|vm|engines|arm64" >&2; exit 2 ;;
esac

root=$(cd "$(dirname "$0")/.." && pwd)
export PATH="$root/.tools/dotnet:$PATH:/usr/sbin:/sbin"
sudo=()
[ "$(id -u)" = 0 ] || sudo=(sudo)

is_present() {
  case "$1" in
    lib*.so*) ldconfig -p | grep -F "$1" >/dev/null ;;
    /*) [ -e "$1" ] ;;
    *) command -v "$1" >/dev/null ;;
  esac
}

has_sdk() { command -v dotnet >/dev/null && dotnet --list-sdks | grep '^10\.' >/dev/null; }

has_sdk || needs+=(curl:curl)
missing=()
for need in "${needs[@]}"; do
  is_present "${need%:*}" || missing+=("${need##*:}")
done

if [ ${#missing[@]} -gt 0 ]; then
  if ! command -v apt-get >/dev/null; then
    echo "Please install these first (their names on Debian): ${missing[*]}" >&2
    exit 1
  fi
  echo "Installing what is missing: ${missing[*]}"
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
fi

if ! has_sdk; then
  echo "Installing the .NET 10 SDK in .tools/dotnet"
  curl -fsSL https://dot.net/v1/dotnet-install.sh | bash -s -- --channel 10.0 --install-dir "$root/.tools/dotnet"
fi
