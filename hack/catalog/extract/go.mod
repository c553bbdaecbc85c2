module telegraf-arc.dev/hack/extract

go 1.22
