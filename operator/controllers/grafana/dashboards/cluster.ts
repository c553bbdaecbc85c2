import { STEP, type Dashboard } from '../dashboard.ts';
import { namespacesIn, OF_NODES, POD_USAGE, SELECTED } from './fragments.ts';

export const cluster: Dashboard = {
  id: 'cluster',
  title: 'Cluster',
  rolledUp: ['cpu', 'mem', 'disk', 'kubernetes_pod_container'],
  variables: [namespacesIn('kubernetes_pod_container')],
  panels: [
    {
      title: 'Cluster CPU',
      description: "The share of each node's CPU that is in use.",
      view: 'lines',
      unit: 'percent',
      seriesBy: 'node_name',
      sql: `SELECT ${STEP} AS time, node_name, 100 - avg(usage_idle) AS used
        FROM cpu WHERE ${OF_NODES} AND cpu = 'cpu-total' GROUP BY 1, 2 ORDER BY 1`,
    },
    {
      title: 'Memory by namespace',
      description: "The working set of each namespace's containers.",
      view: 'lines',
      unit: 'bytes',
      seriesBy: 'namespace',
      sql: `SELECT step AS time, namespace, sum(memory) AS memory
        FROM (
          SELECT ${STEP} AS step, namespace, pod_name, container_name, avg(memory_working_set_bytes) AS memory
          FROM kubernetes_pod_container WHERE ${SELECTED} GROUP BY 1, 2, 3, 4
        ) GROUP BY 1, 2 ORDER BY 1`,
    },
    {
      title: 'Top pods',
      description:
        'The 20 that use most CPU and the 20 that use most memory, by their mean over the time range.',
      view: 'table',
      width: 24,
      unit: { memory: 'bytes' },
      // One panel for both rankings, as each query opens every file that is not compacted yet.
      sql: `${POD_USAGE}
        QUALIFY least(row_number() OVER (ORDER BY sum(cores) DESC), row_number() OVER (ORDER BY sum(memory) DESC)) <= 20
        ORDER BY cores DESC`,
    },
    {
      title: 'Node memory',
      description: "The share of each node's memory that is in use.",
      view: 'lines',
      unit: 'percent',
      seriesBy: 'node_name',
      sql: `SELECT ${STEP} AS time, node_name, avg(used_percent) AS used
        FROM mem WHERE ${OF_NODES} GROUP BY 1, 2 ORDER BY 1`,
    },
    {
      title: 'Disk',
      description: 'The latest reading of each file system, fullest first.',
      view: 'table',
      unit: { used: 'percent', size: 'bytes' },
      sql: `SELECT node_name, path, arg_max(used_percent, time) AS used, arg_max(total, time) AS size
        FROM disk WHERE ${OF_NODES} GROUP BY 1, 2 ORDER BY 3 DESC LIMIT 100`,
    },
  ],
};
