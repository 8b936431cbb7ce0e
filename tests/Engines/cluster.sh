#!/usr/bin/env bash
# A Kubernetes cluster of two machines, with the image in dist/image, until the input ends. It prints "started" and the ID of a
# process in the cluster's network, where FOLDER/kubeconfig works. That network has no way out.
# usage: cluster.sh FOLDER TOOLS, as root
#
# A kubelet changes the kernel's settings and cgroups. So all runs in a user namespace whose root is nobody outside it.
set -euo pipefail
work=$1
first_id=1900000000
api=198.19.128.1

outside() {
  mkdir "$work/tools"
  cp "$0" "$work/cluster.sh"
  pack_image "$(dirname "$0")/../../dist/image"
  chown -R "$first_id:$first_id" "$work"
  mount --bind --read-only "$1" "$work/tools"
  cd "$work"

  unshare --user --net sleep infinity &
  local holder=$!
  # shellcheck disable=SC2064
  trap "kill $holder" EXIT
  until [ "$(readlink "/proc/$holder/ns/user")" != "$(readlink /proc/self/ns/user)" ]; do sleep 0.05; done
  echo "0 $first_id 65536" >"/proc/$holder/uid_map"
  echo "0 $first_id 65536" >"/proc/$holder/gid_map"
  STAGE=control HOLDER=$holder HOME=$work nsenter --target "$holder" --user --net \
    unshare --mount --uts --ipc --pid --fork --kill-child --mount-proc bash cluster.sh "$work"
}

# An archive of two images with one layer: the lab's, and the one that holds a pod's namespaces.
pack_image() {
  local images=$work/images layer architecture
  mkdir "$images"
  tar --create --file="$images/layer.tar" --directory="$1" .
  layer=$(sha256sum "$images/layer.tar" | cut -d ' ' -f 1)
  architecture=$(dpkg --print-architecture)
  describe() {
    echo "{\"architecture\": \"$architecture\", \"os\": \"linux\", \"config\": {\"Env\": [\"PATH=/opt/nhub:/bin\"], \"Cmd\": $1},
      \"rootfs\": {\"type\": \"layers\", \"diff_ids\": [\"sha256:$layer\"]}}"
  }
  describe '["nhub", "--help"]' >"$images/lab.json"
  describe '["sleep", "86400"]' >"$images/pause.json"
  echo '[{"Config": "lab.json", "RepoTags": ["nhubrouter-lab:latest"], "Layers": ["layer.tar"]},
    {"Config": "pause.json", "RepoTags": ["pause:latest"], "Layers": ["layer.tar"]}]' >"$images/manifest.json"
  tar --create --file="$work/images.tar" --directory="$images" --remove-files layer.tar lab.json pause.json manifest.json
}

start() { "$@" >"$work/$(hostname)-$1.log" 2>&1 </dev/null & }

await() {
  local deadline=$((SECONDS + 120))
  until "$@" >/dev/null 2>&1; do
    [ "$SECONDS" -lt "$deadline" ] || { echo "not within two minutes: $*" >&2; exit 1; }
    sleep 0.5
  done
}

control() {
  export PATH=$work/tools/bin:$PATH:/usr/sbin:/sbin KUBECONFIG=$work/kubeconfig
  hostname control
  mount -t tmpfs none /run
  ip link set lo up
  ip link add name wire up type bridge
  ip address add "$api/24" dev wire
  start_control_plane
  for number in 1 2; do
    ip netns add "machine$number"
    ip link add name "to$number" master wire up type veth peer name eth0 netns "machine$number"
    ip route add "198.19.$((128 + number)).0/24" via "198.19.128.1$number"
    STAGE=machine start nsenter "--net=/run/netns/machine$number" unshare --mount --uts bash cluster.sh "$work" "$number"
  done

  await kubectl wait --for=condition=Ready node/machine1 node/machine2
  echo "started ${HOLDER:?}"
  read -r _ || :
}

start_control_plane() {
  local token
  token=$(openssl rand -hex 16)
  echo "$token,admin,admin,system:masters" >tokens.csv
  openssl genrsa -out accounts.key 2048 2>/dev/null
  cat >kubeconfig <<END
apiVersion: v1
kind: Config
clusters: [{name: test, cluster: {server: "https://$api:6443", insecure-skip-tls-verify: true}}]
users: [{name: test, user: {token: "$token"}}]
contexts: [{name: test, context: {cluster: test, user: test}}]
current-context: test
END
  cat >Corefile <<END
.:53 {
  kubernetes cluster.local {
    kubeconfig $work/kubeconfig test
  }
}
END
  start etcd --data-dir etcd --unsafe-no-fsync
  start kube-apiserver --etcd-servers=http://127.0.0.1:2379 --cert-dir=certificates --advertise-address="$api" \
    --token-auth-file=tokens.csv --authorization-mode=RBAC --service-cluster-ip-range=198.19.200.0/24 \
    --service-account-key-file=accounts.key --service-account-signing-key-file=accounts.key --service-account-issuer="https://$api" \
    --kubelet-preferred-address-types=InternalIP
  await kubectl get --raw=/readyz
  start kube-controller-manager --kubeconfig=kubeconfig --leader-elect=false --secure-port=0
  start kube-scheduler --kubeconfig=kubeconfig --leader-elect=false --secure-port=0
  start coredns -conf Corefile
}

machine() {
  local number=$1 other=$((3 - $1)) own=$work/machine$1
  hostname "machine$number"
  mkdir -p "$own"/{lib,log,cni}
  mount -t tmpfs none /run
  mount --bind "$own/lib" /var/lib
  mount --bind "$own/log" /var/log
  mount --make-rshared /
  ip link set lo up
  ip link set eth0 up
  ip address add "198.19.128.1$number/24" dev eth0
  ip route add "198.19.$((128 + other)).0/24" via "198.19.128.1$other"
  cat >"$own/cni/pods.conflist" <<END
{"cniVersion": "1.0.0", "name": "pods", "plugins": [{"type": "bridge", "bridge": "pods", "isDefaultGateway": true,
  "ipam": {"type": "host-local", "subnet": "198.19.$((128 + number)).0/24"}}]}
END
  cat >"$own/containerd.toml" <<END
version = 2
[plugins."io.containerd.grpc.v1.cri"]
  sandbox_image = "pause:latest"
  disable_cgroup = true
  disable_apparmor = true
  restrict_oom_score_adj = true
  cni = {bin_dir = "/usr/lib/cni", conf_dir = "$own/cni"}
END
  cat >"$own/kubelet.yaml" <<END
apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
featureGates: {KubeletInUserNamespace: true}
authentication: {anonymous: {enabled: true}, webhook: {enabled: false}}
authorization: {mode: AlwaysAllow}
clusterDNS: [$api]
clusterDomain: cluster.local
resolvConf: ""
cgroupsPerQOS: false
enforceNodeAllocatable: []
failCgroupV1: false
failSwapOn: false
makeIPTablesUtilChains: false
localStorageCapacityIsolation: false
evictionHard: {memory.available: 100Mi}
imageGCHighThresholdPercent: 100
volumePluginDir: /var/lib/kubelet/volume-plugins
END
  start containerd --config "$own/containerd.toml"
  await ctr --namespace k8s.io images import "$work/images.tar"
  start kubelet --config "$own/kubelet.yaml" --kubeconfig "$work/kubeconfig" --node-ip "198.19.128.1$number"
  wait
}

case ${STAGE:-} in
  "") STAGE=outside exec unshare --mount bash "$0" "$@" ;;
  outside) outside "$2" ;;
  control) control ;;
  machine) machine "$2" ;;
esac
