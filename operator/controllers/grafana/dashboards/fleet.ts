import { STEP, type Dashboard } from '../dashboard.ts';
import { namespacesIn, SELECTED } from './fragments.ts';

/** The columns of `fleet_status`, which has a row for each collector and namespace every minute. */
const COUNTS = ['ok', 'warn', 'fail', 'not_reporting', 'undefined', 'pending', 'unmonitored'];

function eachCount(aggregate: (column: string) => string): string {
  return COUNTS.map((column) => `CAST(${aggregate(column)} AS DOUBLE) AS ${column}`).join(', ');
}

/** A namespace whose agents have all gone gets no more rows, so older ones do not count. */
const LATEST = `SELECT namespace, collector, ${eachCount((column) => `arg_max(${column}, time)`)}
  FROM fleet_status WHERE ${SELECTED} AND time > CAST($__timeTo() AS TIMESTAMPTZ) - INTERVAL 150 SECONDS
  GROUP BY 1, 2`;

const TOTALS = eachCount((column) => `sum(${column})`);

export const fleet: Dashboard = {
  id: 'fleet',
  title: 'Telegraf fleet',
  variables: [namespacesIn('fleet_status')],
  panels: [
    {
      title: 'Agents now',
      description: 'Agents by status, at the end of the time range.',
      view: 'stat',
      width: 24,
      sql: `SELECT ${TOTALS} FROM (${LATEST})`,
    },
    {
      title: 'Agents over time',
      description: 'The most agents that had each status within a step.',
      view: 'lines',
      sql: `SELECT step AS time, ${TOTALS}
        FROM (
          SELECT ${STEP} AS step, namespace, collector, ${eachCount((column) => `max(${column})`)}
          FROM fleet_status WHERE ${SELECTED} GROUP BY 1, 2, 3
        ) GROUP BY 1 ORDER BY 1`,
    },
    {
      title: 'Namespaces',
      description: 'Worst first, at the end of the time range.',
      view: 'table',
      sql: `SELECT * FROM (${LATEST}) ORDER BY fail + not_reporting DESC, warn DESC, namespace LIMIT 100`,
    },
    {
      title: 'Status changes',
      description: 'The newest 200 changes.',
      view: 'table',
      width: 24,
      sql: `SELECT time, namespace, workload, agent, previous, status, message
        FROM agent_status WHERE ${SELECTED} ORDER BY time DESC LIMIT 200`,
    },
  ],
};
