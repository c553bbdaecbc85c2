import { STEP, type Dashboard, type Panel } from '../dashboard.ts';
import { namespacesIn, SELECTED } from './fragments.ts';

/** The table also has a row for each condition of a pod, which lacks this column. */
const CONTAINERS = `kubernetes_pod_container_inventory WHERE ${SELECTED} AND restarts_total IS NOT NULL`;

/** One panel for each kind, because a union is empty if any of its tables does not exist. */
function replicasOf(title: string, kind: string, columns: { ready: string; desired: string }): Panel {
  return {
    title,
    description:
      'The latest count of ready and desired pods. Workloads with the most missing pods come first.',
    view: 'table',
    width: 8,
    sql: `SELECT * FROM (
        SELECT namespace, ${kind}_name AS name,
          arg_max(${columns.ready}, time) AS ready, arg_max(${columns.desired}, time) AS desired
        FROM kubernetes_${kind} WHERE ${SELECTED} GROUP BY 1, 2
      ) ORDER BY desired - ready DESC, namespace, name LIMIT 100`,
  };
}

export const workloads: Dashboard = {
  id: 'workloads',
  title: 'Workloads',
  variables: [namespacesIn('kubernetes_pod_container_inventory')],
  panels: [
    {
      title: 'Restarts',
      description: 'The containers that restarted within the time range.',
      view: 'table',
      sql: `SELECT namespace, pod_name, container_name, sum(restarts) AS restarts
        FROM (
          SELECT namespace, pod_name, container_name, restarts_total - lag(restarts_total)
            OVER (PARTITION BY namespace, pod_name, container_name ORDER BY time) AS restarts
          FROM ${CONTAINERS}
        ) WHERE restarts > 0 GROUP BY 1, 2, 3 ORDER BY 4 DESC LIMIT 100`,
    },
    {
      title: 'Pending pods',
      description: 'Pods that had not started yet, by namespace.',
      view: 'bars',
      seriesBy: 'namespace',
      sql: `SELECT ${STEP} AS time, namespace, count(DISTINCT pod_name) FILTER (WHERE phase = 'Pending') AS pods
        FROM ${CONTAINERS} GROUP BY 1, 2 ORDER BY 1`,
    },
    replicasOf('Deployments', 'deployment', {
      ready: 'replicas_available',
      desired: 'replicas_available + replicas_unavailable',
    }),
    replicasOf('StatefulSets', 'statefulset', { ready: 'replicas_ready', desired: 'spec_replicas' }),
    replicasOf('DaemonSets', 'daemonset', { ready: 'number_ready', desired: 'desired_number_scheduled' }),
  ],
};
