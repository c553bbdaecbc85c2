module telegraf-arc-operator/tools/kind

go 1.26.8

require sigs.k8s.io/kind v0.33.0
