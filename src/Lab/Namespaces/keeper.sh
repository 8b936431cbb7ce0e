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

# shellcheck source=src/Lab/Namespaces/routers.sh
. ./routers.sh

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
