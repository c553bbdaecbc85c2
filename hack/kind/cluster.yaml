kind: Cluster
apiVersion: kind.x-k8s.io/v1alpha4
# One control plane needs no election, and on a busy machine these two would lose theirs and exit.
# kind takes the patch for the kubeadm API that its node image speaks.
kubeadmConfigPatches:
  - |
    apiVersion: kubeadm.k8s.io/v1beta3
    kind: ClusterConfiguration
    controllerManager: { extraArgs: { leader-elect: "false" } }
    scheduler: { extraArgs: { leader-elect: "false" } }
  - |
    apiVersion: kubeadm.k8s.io/v1beta4
    kind: ClusterConfiguration
    controllerManager: { extraArgs: [{ name: leader-elect, value: "false" }] }
    scheduler: { extraArgs: [{ name: leader-elect, value: "false" }] }
