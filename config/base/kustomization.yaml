apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../crds
  - namespace.yaml
  - operator.yaml
# The heartbeat receiver runs from the operator's image, so an overlay's images: must change this too.
configurations:
  - image-fields.yaml
