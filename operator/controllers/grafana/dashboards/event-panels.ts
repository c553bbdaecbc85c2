// Panels of their own, because a union with `logs` would be empty wherever the table `events` does not exist.
import { STEP, type Panel } from '../dashboard.ts';
import { SELECTED } from './fragments.ts';

const REQUIREMENT = 'It needs a LogPipeline with events: true.';

export const WARNINGS: Panel = {
  title: 'Warning events',
  description: `Kubernetes warnings and failed containers, by reason. ${REQUIREMENT}`,
  view: 'bars',
  seriesBy: 'reason',
  sql: `SELECT ${STEP} AS time, reason, count(*) AS events
    FROM events WHERE ${SELECTED} AND type = 'Warning' GROUP BY 1, 2 ORDER BY 1`,
};

export const FAILED_CONTAINERS: Panel = {
  title: 'Failed containers',
  description: `Containers that ran out of memory or exited with an error, the latest first. ${REQUIREMENT}`,
  view: 'table',
  sql: `SELECT namespace, pod_name, container_name, reason, exit_code, count(*) AS failures, max(time) AS latest
    FROM events WHERE ${SELECTED} AND category = 'ContainerEnd' AND type = 'Warning'
    GROUP BY 1, 2, 3, 4, 5 ORDER BY 7 DESC LIMIT 100`,
};

export const EVENT_SEARCH: Panel = {
  title: 'Event search',
  description: `The newest 500 events whose object, reason or message holds the search text. ${REQUIREMENT}`,
  view: 'logs',
  width: 10,
  sql: `SELECT * FROM (
      SELECT time, concat(object_kind, '/', object_name, ' ', reason, ': ', message) AS line,
        CASE type WHEN 'Warning' THEN 'warning' ELSE 'info' END AS level, namespace, node_name, count
      FROM events WHERE ${SELECTED}
    ) WHERE contains(lower(line), lower('$search')) ORDER BY time DESC LIMIT 500`,
};
