#!/bin/sh
# The first process of a lab's PID namespace, run in the lab's folder. When it ends, the kernel ends every router and
# frees the namespaces. It prints its process ID and then "started", and stays only if its input then says "keep".
nhubd=$1
[ $$ = 1 ] || { echo "this runs only as the first process of a new PID namespace" >&2; exit 1; }
exec 3>&1 4>&- 5>&- 6>&- 7>&- 8>&- 9>&- >>keeper.log 2>&1
trap '' PIPE

# make_node NODE SETTING=VALUE...: a network namespace with these settings of /proc/sys/net, where the kernel has them.
make_node() {
  : >"ns/$1"
  # Not "unshare --net=FILE": that pins /proc/PID/ns/net, which is another process's wherever /proc is still the machine's.
  # shellcheck disable=SC2016
  unshare --net sh -ec '
    mount --no-canonicalize --bind /proc/self/ns/net "ns/$0"
    for pair; do
      file=/proc/sys/net/${pair%=*}
      [ ! -e "$file" ] || echo "${pair#*=}" >"$file"
    done' "$@"
}

inside() {
  node=$1
  shift
  nsenter "--net=ns/$node" "$@"
}

# daemon NODE COMMAND...: runs in the background, and leaves its status in the file "exit" if it ends.
daemon() {
  { inside "$@" || status=$?; echo "${status:-0}" >"$1/exit"; } </dev/null >>"$1/log" 2>&1 3>&- &
}

start_nhubd() {
  daemon "$1" "$nhubd" --config "$PWD/$1/nhubd.yaml"
}

start_bird() {
  daemon "$1" bird -f -c "$1/bird.conf" -s "$1/bird.ctl"
}

# FRR writes to fixed places, so each node gets its own.
start_frr() {
  chown frr:frr "$1" "$1"/*.conf
  # shellcheck disable=SC2016
  daemon "$1" unshare --mount sh -c '
    mount -t tmpfs none /var/tmp
    for name in zebra ospfd ospf6d; do
      [ -f "$0/$name.conf" ] || continue
      "$name" -f "$0/$name.conf" -i "$0/$name.pid" -z "$0/zserv.api" --vty_socket "$0" -P 0 --log stdout &
      until [ -S "$0/zserv.api" ]; do kill -0 $! || exit; sleep 0.05; done
    done
    wait' "$PWD/$1"
}

# await_tap NODE PORT
await_tap() {
  until inside "$1" ip link show dev "$2" >/dev/null 2>&1; do
    [ ! -e "$1/exit" ] || { cat "$1/log"; exit 1; }
    sleep 0.05
  done
}

# /proc is still the machine's, so this is the ID by which nhub knows us.
read -r self _ </proc/self/stat
echo "$self" >&3

# A container may forbid this; commands on the nodes then see the machine's processes, but can signal none of them.
mount -t proc proc /proc 2>/dev/null
(
  set -e
  mount -t tmpfs none ns
  [ ! -f /etc/hosts ] || mount --bind hosts /etc/hosts
  # shellcheck disable=SC1091
  . ./nodes.sh
) </dev/null
# shellcheck disable=SC2181
if [ $? = 0 ]; then echo started; else echo "failed: $(tail -n 5 keeper.log | tr '\n' ' ')"; fi >&3
exec 3>&-

read -r answer
if [ "$answer" != keep ]; then
  umount --lazy ns /etc/hosts
  exec rm -rf "$PWD"
fi

# Waiting also reaps the routers that end.
exec </dev/null
while :; do
  sleep 86400 &
  wait
done
