#!/usr/bin/env bash
# Runs tests/Engines, and the Compose tests once more with today's Compose. Arguments choose among the former instead.
set -euo pipefail
cd "$(dirname "$0")/.."
export NHUB_ENGINES=${NHUB_ENGINES:-$PWD/.tools/engines}

for program in kube-apiserver kubelet kubectl etcd coredns docker-compose; do
  if [ ! -x "$NHUB_ENGINES/bin/$program" ]; then
    echo "$NHUB_ENGINES/bin has no $program. Install these from conda-forge, with micromamba, mamba or conda:" >&2
    echo "  micromamba create -y -p $NHUB_ENGINES -c conda-forge kubernetes-server kubernetes-node kubernetes-client etcd coredns docker-compose" >&2
    exit 1
  fi
done

run() { dotnet "artifacts/bin/$1/release/NHubRouter.$1.dll" -noLogo -noColor -parallel none -showLiveOutput "${@:2}"; }

run Engines "$@"
if [ $# = 0 ]; then
  PATH=$NHUB_ENGINES/bin:$PATH run EndToEnd -class '*.ComposeTests'
fi
