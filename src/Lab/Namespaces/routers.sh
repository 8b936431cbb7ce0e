# shellcheck shell=sh
# Starts and stops a lab's routers. It is read in the lab's folder and namespaces, with the router's program in $nhubd.

inside() {
  node=$1
  shift
  nsenter "--net=ns/$node" "$@"
}

# daemon NODE COMMAND...: runs in the background, in the process group that the file "group" names.
# It leaves its status in the file "exit" if it ends.
daemon() {
  node=$1
  shift
  rm -f "$node/exit" "$node/group"
  {
    # shellcheck disable=SC2016
    inside "$node" setsid --wait sh -c 'echo $$ >"$0/group"; exec "$@"' "$node" "$@" || status=$?
    echo "${status:-0}" >"$node/exit"
  } </dev/null >>"$node/log" 2>&1 3>&- &
}

start_nhubd() {
  daemon "$1" "${nhubd:?}" --config "$PWD/$1/nhubd.yaml"
}

start_bird() {
  daemon "$1" bird -f -c "$1/bird.conf" -s "$1/bird.ctl"
}

# FRR writes to fixed places, so each node gets its own.
start_frr() {
  chown frr:frr "$1" "$1"/*.conf
  rm -f "$1/zserv.api"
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
    [ ! -e "$1/exit" ] || { tail -n 5 "$1/log" >&2; exit 1; }
    sleep 0.05
  done
}

# set_forwarding NODE 0|1: under BIRD and FRR the kernel forwards, and would go on without them.
set_forwarding() {
  # shellcheck disable=SC2016
  inside "$1" sh -ec 'echo "$0" >/proc/sys/net/ipv4/ip_forward; echo "$0" >/proc/sys/net/ipv6/conf/all/forwarding' "$2"
}

# stop_router NODE SIGNAL: returns once all its processes have ended.
stop_router() {
  read -r group <"$1/group"
  kill "-$2" "-$group"
  tries=0
  while kill -0 "-$group" 2>/dev/null || [ ! -s "$1/exit" ]; do
    tries=$((tries + 1))
    [ $tries -lt 1000 ] || { echo "the router has not ended 20 s after SIG$2" >&2; return 1; }
    sleep 0.02
  done
}
