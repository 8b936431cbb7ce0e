#!/usr/bin/env bash
# Runs the demo: as this user where the machine lets users make namespaces, and otherwise with sudo.
set -euo pipefail
nhub=${NHUB:-$(dirname "$0")/../dist/nhub}

# Ubuntu's AppArmor, from 24.04 on, may grant the namespace and refuse only what is done in it.
if [ "$(id -u)" = 0 ] || unshare --user --map-root-user --net --mount ip link set lo up 2>/dev/null; then
  exec "$nhub" demo
fi

echo "This machine keeps ordinary users from making namespaces, as Ubuntu's AppArmor does, so the demo runs with sudo." >&2
sudo "$nhub" demo
sudo chown --no-dereference "$(id -u):$(id -g)" nhub-demo.pcapng
