# The operator and the standard stack. kubectl needs the CRDs first: kubectl apply --server-side -k crds
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../base
  - ../../standard
