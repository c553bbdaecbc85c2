import { STEP, type Dashboard, type Panel } from '../dashboard.ts';
import { namespacesIn, OF_NODES, SELECTED } from './fragments.ts';

function byFileSystem(percent: string): Pick<Panel, 'view' | 'unit' | 'seriesBy' | 'sql'> {
  const sql = `SELECT ${STEP} AS time, node_name || ' ' || path AS file_system, max(${percent}) AS used
    FROM disk WHERE ${OF_NODES} GROUP BY 1, 2 HAVING max(${percent}) IS NOT NULL ORDER BY 1`;
  return { view: 'lines', unit: 'percent', seriesBy: 'file_system', sql };
}

export const disks: Dashboard = {
  id: 'disks',
  title: 'Disks',
  rolledUp: ['disk', 'kubernetes_pod_volume'],
  variables: [namespacesIn('kubernetes_pod_volume')],
  panels: [
    {
      title: 'Space on nodes',
      description: 'The share of each file system that is in use.',
      ...byFileSystem('used_percent'),
    },
    {
      title: 'Inodes on nodes',
      description: "The share of each file system's inodes that is in use.",
      ...byFileSystem('100 * inodes_used / nullif(inodes_total, 0)'),
    },
    {
      title: 'Volumes of pods',
      description: 'The 20 fullest at each step, of those that the kubelet measures.',
      view: 'lines',
      width: 24,
      unit: 'percent',
      seriesBy: 'volume',
      sql: `SELECT step AS time, volume, used FROM (
          SELECT ${STEP} AS step, concat_ws('/', namespace, pod_name, volume_name) AS volume,
            max(100 * used_bytes / capacity_bytes) AS used
          FROM kubernetes_pod_volume WHERE ${SELECTED} AND capacity_bytes > 0 GROUP BY 1, 2
        ) QUALIFY row_number() OVER (PARTITION BY step ORDER BY used DESC) <= 20 ORDER BY 1`,
    },
  ],
};
