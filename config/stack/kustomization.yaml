# The stack with a table for each metric, alone, for a cluster that has the operator.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - stack.yaml
