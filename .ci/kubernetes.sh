#!/usr/bin/env bash
# Runs the live Kubernetes tests on a one-node cluster that exists only meanwhile. Arguments go to
# pytest. docs/kubernetes.md says how to run them on a cluster of your own.
set -euo pipefail
cd "$(dirname "$0")/../tests"
shared=$PWD/../../shared
cluster=$shared/kubernetes/cluster.sh

skip() {
    echo "skipped: the live Kubernetes tests DID NOT RUN, since $1"
    exit 0
}

[ -e "$shared" ] || [ -L "$shared" ] || skip 'there is no ../shared'
[ -f "$cluster" ] || { echo "$cluster is missing" >&2; exit 1; }
[ "$EUID" = 0 ] || skip 'the cluster needs root'
[ -d /sys/fs/cgroup/memory ] || skip 'the cluster needs cgroup v1'
command -v micromamba >/dev/null || skip 'the cluster needs micromamba'
docker info >/dev/null 2>&1 || skip 'no Docker engine answers, to build the images'

# A folder of its own, so that `down` can end no cluster but this one.
K8S_DIR=$(mktemp --directory /tmp/k8s.XXXXXX)
export K8S_DIR

take_down() {
    local status=$?
    bash "$cluster" down
    [ "$status" = 0 ] || tail --lines 5 "$K8S_DIR"/logs/*.log || true
    rm -rf --one-file-system "$K8S_DIR"
}
trap take_down EXIT

python -m deploy.image "$K8S_DIR/images.tar"
bash "$cluster" up
bash "$cluster" load "$K8S_DIR/images.tar"
# The cluster can be reached only from its node, where KUBECONFIG names it.
# shellcheck disable=SC2016
bash "$cluster" run sh -c 'TAQUIN_TEST_KUBECONFIG=$KUBECONFIG exec "$@"' sh \
    "$(command -v pytest)" deploy/test_kubernetes.py "$@"
