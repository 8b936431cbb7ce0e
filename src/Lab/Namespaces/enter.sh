#!/bin/sh
# Runs a command as a node would see the world: enter.sh NODE_FOLDER HOST_NAME WORKING_FOLDER COMMAND...
# Each step is a comfort that a container may forbid, so none has to succeed.
{
  mount -t sysfs sysfs /sys
  hostname "$2"
  if cd "$1" && { [ -S bird.ctl ] || [ -S zserv.api ]; }; then
    # birdc and vtysh look for their daemons in fixed places.
    mount -t tmpfs none /run && mkdir /run/bird /run/frr && mount --no-canonicalize --bind . /run/bird && mount --no-canonicalize --bind . /run/frr
  fi
  cd "$3" || cd / || :
} 2>/dev/null
shift 3
PATH=$PATH:/usr/sbin:/sbin
exec env --default-signal=INT,PIPE -- "$@"
