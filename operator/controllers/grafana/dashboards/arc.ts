import { IN_RANGE, type Dashboard, type Panel } from '../dashboard.ts';
import { ratesWhere, valuesWhere } from './series.ts';

/** The rows that an Arc with `spec.metrics` gets from the operator. */
function ofArc(...names: string[]): string {
  const list = names.map((name) => `'arc_${name}'`).join(', ');
  return `${IN_RANGE} AND name IN (${list}) AND starts_with(labels, '{"arc":')`;
}

function rateOf(counters: string[], seconds: number): Pick<Panel, 'view' | 'sql' | 'seriesBy'> {
  const sql = `SELECT step AS time, label AS name, ${seconds} * sum(rate) AS rate
    FROM (${ratesWhere(ofArc(...counters), 'name')}) GROUP BY 1, 2 ORDER BY 1`;
  return { view: 'lines', seriesBy: 'name', sql };
}

function valueOf(...gauges: string[]): Pick<Panel, 'view' | 'sql' | 'seriesBy'> {
  const sql = `SELECT step AS time, label AS name, sum(value) AS value
    FROM (${valuesWhere(ofArc(...gauges), 'name')}) GROUP BY 1, 2 ORDER BY 1`;
  return { view: 'lines', seriesBy: 'name', sql };
}

export const arc: Dashboard = {
  id: 'arc',
  title: 'Arc',
  rolledUp: ['samples'],
  variables: [],
  panels: [
    {
      title: 'Volume',
      description: 'Bytes in use, and the capacity.',
      unit: 'bytes',
      ...valueOf('volume_used_bytes', 'volume_capacity_bytes'),
    },
    {
      title: 'Inodes',
      description: 'Each file takes one until compaction merges it.',
      unit: 'short',
      ...valueOf('volume_used_inodes', 'volume_capacity_inodes'),
    },
    {
      title: 'Bytes flushed',
      description: 'Bytes per second, before compaction.',
      unit: 'Bps',
      ...rateOf(['storage_write_bytes_total'], 1),
    },
    {
      title: 'Files an hour',
      description: 'Files written, and flushes that failed and lost their rows.',
      unit: 'short',
      ...rateOf(['storage_writes_total', 'buffer_flush_failures_total'], 3600),
    },
    {
      title: 'Queries a minute',
      description: 'All queries, and those that failed.',
      unit: 'short',
      ...rateOf(['query_requests_total', 'query_errors_total'], 60),
    },
    {
      title: 'Memory for writes',
      description: 'What Arc holds outside its query engine and its compaction jobs.',
      unit: 'bytes',
      ...valueOf('memory_sys_bytes'),
    },
  ],
};
