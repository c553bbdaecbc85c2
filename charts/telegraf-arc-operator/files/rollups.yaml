# The columns of each hourly rollup, by source table. They keep the source's names, so that one query reads either.
cpu:
  columns: node_name, cpu, avg(usage_idle) AS usage_idle
  where: node_name IS NOT NULL
mem:
  columns: node_name, avg(used_percent) AS used_percent
  where: node_name IS NOT NULL
disk:
  columns: >-
    node_name, path, max(used_percent) AS used_percent, max(total) AS total,
    max(inodes_used) AS inodes_used, max(inodes_total) AS inodes_total
  where: node_name IS NOT NULL
kubernetes_pod_container:
  columns: >-
    namespace, pod_name, container_name, avg(cpu_usage_nanocores) AS cpu_usage_nanocores,
    avg(memory_working_set_bytes) AS memory_working_set_bytes
kubernetes_pod_volume:
  columns: namespace, pod_name, volume_name, max(used_bytes) AS used_bytes, max(capacity_bytes) AS capacity_bytes
# The last value, so that a counter still gives its rate.
samples:
  columns: >-
    name, namespace, pod_name, labels, arg_max(value, time) AS value,
    min(value) AS value_min, max(value) AS value_max, avg(value) AS value_avg
