module telegraf-arc-operator/tools/telegraf

go 1.26.8

require github.com/influxdata/telegraf v1.39.3
