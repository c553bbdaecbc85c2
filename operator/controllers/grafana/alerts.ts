import { durationMs } from '../../base/duration.ts';
import { SECOND } from '../../base/time.ts';
import { buildQuery, dataSourceOf, IN_RANGE } from './dashboard.ts';
import { literal } from './literal.ts';
import { titleOf, uidOf } from './names.ts';
import type { ArcGrafana } from './schema.ts';

/** Several collection intervals long, so that one late collection does not resolve an alert. */
const WINDOW_SECONDS = 120;

interface Alert {
  id: 'cpu' | 'memory' | 'disk';
  title: string;
  subject: string;
  /** Labels as text and one number, which Grafana reads as one alert for each row. */
  sql: string;
}

const ALERTS: readonly Alert[] = [
  {
    id: 'cpu',
    title: 'Node CPU is high',
    subject: 'The CPU of {{ $labels.node_name }}',
    sql: `SELECT node_name, 100 - avg(usage_idle) AS percent
      FROM cpu WHERE ${IN_RANGE} AND cpu = 'cpu-total' AND node_name IS NOT NULL GROUP BY 1`,
  },
  {
    id: 'memory',
    title: 'Node memory is high',
    subject: 'The memory of {{ $labels.node_name }}',
    sql: `SELECT node_name, avg(used_percent) AS percent
      FROM mem WHERE ${IN_RANGE} AND node_name IS NOT NULL GROUP BY 1`,
  },
  {
    id: 'disk',
    title: 'Node disk is filling',
    subject: '{{ $labels.path }} on {{ $labels.node_name }}',
    sql: `SELECT node_name, path, arg_max(used_percent, time) AS percent
      FROM disk WHERE ${IN_RANGE} AND node_name IS NOT NULL GROUP BY 1, 2`,
  },
];

/** Grafana's provisioning file for alert rules. */
export function buildAlertRules(grafana: ArcGrafana): object {
  const { metadata, spec } = grafana;
  // Grafana keeps a provisioned rule until a file tells it otherwise.
  if (!spec.alerts.enabled) {
    return { apiVersion: 1, deleteRules: ALERTS.map(({ id }) => ({ orgId: 1, uid: uidOf(metadata, id) })) };
  }
  const rules = ALERTS.map((alert) => buildRule(grafana, alert));
  return {
    apiVersion: 1,
    groups: [{ orgId: 1, name: 'Nodes', folder: titleOf(metadata), interval: '1m', rules }],
  };
}

function buildRule({ metadata, spec: { alerts } }: ArcGrafana, { id, title, subject, sql }: Alert): object {
  const percent = alerts[`${id}Percent`];
  const labels = Object.entries({ severity: 'warning', ...alerts.labels });
  const datasourceUid = uidOf(metadata);
  const query = {
    refId: 'A',
    datasourceUid,
    relativeTimeRange: { from: WINDOW_SECONDS, to: 0 },
    model: { datasource: dataSourceOf(datasourceUid), ...buildQuery(sql, 'table') },
  };
  const conditions = [{ evaluator: { type: 'gt', params: [percent] } }];
  const threshold = {
    refId: 'B',
    datasourceUid: '__expr__',
    model: { refId: 'B', type: 'threshold', expression: 'A', conditions },
  };
  return {
    uid: uidOf(metadata, id),
    title,
    condition: threshold.refId,
    data: [query, threshold],
    for: `${Math.round(durationMs(alerts.for) / SECOND)}s`,
    // No rows means that the node collector is not reporting, which should also alert.
    noDataState: 'NoData',
    execErrState: 'Error',
    labels: Object.fromEntries(labels.map(([name, value]) => [name, literal(value)])),
    annotations: { summary: `${subject} is {{ printf "%.0f" $values.A.Value }} % used, above ${percent} %.` },
  };
}
