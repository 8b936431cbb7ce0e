#!/bin/sh
# Makes a pod's links, and keeps each pointed at its peer's pod, wherever that runs now.
# usage: links.sh NODE_SCRIPT. That script calls `link` for each port, and sets up what else the node needs.
set -eu
peers=

# The pod's first search domain is its namespace's. A full name spares the cluster's DNS the rest of the list.
domain=$(awk '$1 == "search" { print $2 }' /etc/resolv.conf)
case $POD_IP in *:*) family=ahostsv6 ;; *) family=ahostsv4 ;; esac

# link PORT VNI MTU MAC PEER
link() {
  ip link show dev "$1" >/dev/null 2>&1 ||
    ip link add name "$1" address "$4" mtu "$3" up type vxlan id "$2" local "$POD_IP" dstport "$VXLAN_PORT" nolearning
  peers="$peers $1=$5"
}

# shellcheck disable=SC1090
. "$1"
: >/tmp/ready
trap exit TERM

while :; do
  for pair in $peers; do
    port=${pair%=*} peer=${pair#*=}
    address=$(getent "$family" "$peer.nodes.$domain." | awk '{ print $1; exit }')
    known=
    [ ! -f "/tmp/$port.peer" ] || read -r known <"/tmp/$port.peer"
    if [ -n "$address" ] && [ "$address" != "$known" ]; then
      ip link set dev "$port" type vxlan remote "$address"
      echo "$address" >"/tmp/$port.peer"
      echo "$port leads to $peer at $address"
    fi
  done
  sleep 2 &
  wait
done
