import { STEP, type Dashboard } from '../dashboard.ts';
import { EVENT_SEARCH, FAILED_CONTAINERS, WARNINGS } from './event-panels.ts';
import { IS_ERROR, namespacesIn, SELECTED } from './fragments.ts';

export const logs: Dashboard = {
  id: 'logs',
  title: 'Logs',
  variables: [namespacesIn('logs'), { name: 'search', label: 'Search' }],
  panels: [
    {
      title: 'Log volume',
      description: 'Lines, by level.',
      view: 'bars',
      seriesBy: 'level',
      sql: `SELECT ${STEP} AS time, level, count(*) AS lines
        FROM logs WHERE ${SELECTED} GROUP BY 1, 2 ORDER BY 1`,
    },
    {
      title: 'Error rate',
      description: "The share of each namespace's lines that are errors.",
      view: 'lines',
      unit: 'percentunit',
      seriesBy: 'namespace',
      sql: `SELECT ${STEP} AS time, namespace, avg(CASE WHEN ${IS_ERROR} THEN 1 ELSE 0 END) AS errors
        FROM logs WHERE ${SELECTED} AND namespace <> '' GROUP BY 1, 2 ORDER BY 1`,
    },
    WARNINGS,
    FAILED_CONTAINERS,
    {
      title: 'Noisy pods',
      description: 'The pods that wrote the most lines.',
      view: 'table',
      width: 24,
      unit: { size: 'bytes' },
      sql: `SELECT namespace, pod_name, count(*) AS lines, count(*) FILTER (WHERE ${IS_ERROR}) AS errors,
          CAST(sum(strlen(message)) AS BIGINT) AS size
        FROM logs WHERE ${SELECTED} AND pod_name <> '' GROUP BY 1, 2 ORDER BY 3 DESC LIMIT 20`,
    },
    {
      title: 'Log search',
      description: "The newest 500 lines whose message or pod's name holds the search text, in any case.",
      view: 'logs',
      width: 14,
      // Grafana shows the first text column as the line. With ILIKE, a % or _ in the search would be a wildcard.
      sql: `SELECT time, message, level, namespace, pod_name, container_name
        FROM logs WHERE ${SELECTED} AND contains(lower(concat(pod_name, ' ', message)), lower('$search'))
        ORDER BY time DESC LIMIT 500`,
    },
    EVENT_SEARCH,
  ],
};
