#!/usr/bin/env bash
# Runs tests/Vm in qemu, on the distribution's own kernel and under systemd. Arguments go to the test runner.
# The guest sees this machine's /usr and the checkout read-only, and its network cards are cabled only to each other.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
kernel=$checkout/.tools/vm-kernel
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

fetch_kernel() {
  local package
  package=$(apt-cache depends linux-image-amd64 | awk '/Depends: linux-image/ { print $2; exit }')
  echo "Unpacking $package in $kernel"
  (cd "$work" && apt-get download -qq "$package")
  dpkg-deb --extract "$work"/*.deb "$work/kernel"
  [ -e "$work/kernel/lib" ] || ln -s usr/lib "$work/kernel/lib"
  depmod --basedir "$work/kernel" "$(ls "$work/kernel/lib/modules")"
  mkdir -p "$(dirname "$kernel")"
  mv "$work/kernel" "$kernel"
}

# BusyBox, the modules that reach the shared folders, and the guest's /etc.
make_initrd() {
  local root=$work/initrd
  install -D tests/Vm/Guest/init "$root/init"
  install -D "$(command -v busybox)" "$root/bin/busybox"
  { ldd "$root/bin/busybox" || true; } | { grep -o '/[^ ]*' || true; } | xargs -r cp --parents --target-directory="$root"
  modprobe --dirname "$kernel" --set-version "$version" --show-depends --all virtio_pci 9pnet_virtio 9p overlay |
    awk '$1 == "insmod" && !seen[$2]++ { print $2 }' | while read -r module; do
    install -D --target-directory="$root/modules" "$module"
    basename "$module" >>"$root/modules/order"
  done

  install -D --mode=644 --target-directory="$root/etc/systemd/system" tests/Vm/Guest/tests.service
  for file in alternatives group iproute2 ld.so.cache login.defs nsswitch.conf os-release passwd protocols; do
    [ ! -e "/etc/$file" ] || cp -a "/etc/$file" "$root/etc"
  done
  printf '%s\0' "$@" >"$root/etc/test-arguments"
  (cd "$root" && find . | busybox cpio -o -H newc -R 0:0 2>/dev/null) >"$work/initrd.cpio"
}

share() { options+=(-virtfs "local,mount_tag=$1,path=$2,security_model=none,multidevs=remap${3:-,readonly=on}"); }

# Two cards of one model, back to back. Their MAC addresses end in the cable's number and their own.
cable() {
  for end in 1 2; do
    options+=(-netdev "hubport,id=n$1$end,hubid=$1" -device "$2,netdev=n$1$end,mac=02:00:00:00:0$1:0$end,romfile=")
  done
}

[ -d "$kernel" ] || fetch_kernel
version=$(ls "$kernel/lib/modules")
make_initrd -noLogo -noColor -parallel none -reporter verbose "$@"
mkdir "$work/result"

# That processor has just the instructions that nhubd needs. Wider vectors are slow to emulate.
options=(-nodefaults -display none -serial stdio -no-reboot -m 3G -smp 1 -cpu Nehalem -accel "${NHUB_VM_ACCEL:-tcg}")
options+=(-kernel "$kernel/boot/vmlinuz-$version" -initrd "$work/initrd.cpio")
# With programs at fixed addresses, qemu can reuse the code that it has translated.
quick="mitigations=off norandmaps init_on_alloc=0"
options+=(-append "console=ttyS0 quiet loglevel=1 panic=-1 $quick systemd.show_status=0 systemd.unit=tests.service")
share usr /usr
share dpkg /var/lib/dpkg
share modules "$kernel/lib/modules"
share dotnet "$(dirname "$(readlink -f "$(command -v dotnet)")")"
share checkout "$checkout"
share result "$work/result" ,readonly=off
cable 1 virtio-net-pci
cable 2 e1000e

echo "Starting Linux $version"
timeout --foreground 1h qemu-system-x86_64 "${options[@]}" </dev/null 2> >(grep -v 'is not connected to host network' >&2)
[ -e "$work/result/passed" ]
