#!/bin/sh
# Runs a command as a node would see the world: enter.sh NODE_FOLDER HOST_NAME WORKING_FOLDER COMMAND...
# Each step is a comfort that a container may forbid, so none has to succeed.
{
  mount -t sysfs sysfs /sys
  hostname "$2"
  [ ! -S "$1/bird.ctl" ] || mount --bind "$1" /run/bird
  [ ! -S "$1/zserv.api" ] || mount --bind "$1" /run/frr
  cd "$3" || :
} 2>/dev/null
shift 3
exec env --default-signal=INT,PIPE -- "$@"
