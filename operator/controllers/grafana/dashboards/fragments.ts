// SQL that several dashboards share.
import { chosen, IN_RANGE, type Variable } from '../dashboard.ts';

/** The rows of the time range and the namespaces that are on screen. */
export const SELECTED = `${IN_RANGE} AND ${chosen('namespace')}`;

/** A sidecar may write to the same tables, but only the node collector sets `node_name`. */
export const OF_NODES = `${IN_RANGE} AND node_name IS NOT NULL`;

export const IS_ERROR = "level IN ('error', 'critical')";

export function namespacesIn(table: string): Variable {
  return {
    name: 'namespace',
    label: 'Namespace',
    sql: `SELECT DISTINCT namespace FROM ${table} WHERE ${IN_RANGE} AND namespace <> '' ORDER BY 1`,
  };
}

/** One row for each pod: the sum over its containers of their mean use. */
export const POD_USAGE = `SELECT namespace, pod_name, sum(cores) AS cores, sum(memory) AS memory
  FROM (
    SELECT namespace, pod_name, container_name,
      avg(cpu_usage_nanocores) / 1e9 AS cores, avg(memory_working_set_bytes) AS memory
    FROM kubernetes_pod_container WHERE ${SELECTED} GROUP BY 1, 2, 3
  ) GROUP BY 1, 2`;
