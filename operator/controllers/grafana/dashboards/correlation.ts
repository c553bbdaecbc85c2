import type { Dashboard } from '../dashboard.ts';
import { IS_ERROR, namespacesIn, POD_USAGE, SELECTED } from './fragments.ts';

export const correlation: Dashboard = {
  id: 'correlation',
  title: 'Logs and metrics',
  variables: [
    namespacesIn('kubernetes_pod_container'),
    { name: 'cores', label: 'At least this many cores', initial: '0.1' },
    { name: 'errors', label: 'At least this many errors', initial: '10' },
  ],
  panels: [
    {
      title: 'Pods with high CPU and many errors',
      description: 'Mean CPU use and error lines over the time range, with the latest error.',
      view: 'table',
      width: 24,
      unit: { memory: 'bytes' },
      sql: `WITH busy AS (${POD_USAGE}),
        failing AS (
          SELECT namespace, pod_name, count(*) AS errors, arg_max(message, time) AS latest_error
          FROM logs WHERE ${SELECTED} AND ${IS_ERROR} GROUP BY 1, 2
        )
        SELECT namespace, pod_name, cores, memory, errors, latest_error
        FROM busy INNER JOIN failing USING (namespace, pod_name)
        WHERE cores >= CAST('$cores' AS DOUBLE) AND errors >= CAST('$errors' AS DOUBLE)
        ORDER BY errors DESC LIMIT 50`,
    },
  ],
};
