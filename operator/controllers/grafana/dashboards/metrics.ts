import { IN_RANGE, type Dashboard } from '../dashboard.ts';
import { namespacesIn, SELECTED } from './fragments.ts';
import { quantilesWhere, ratesWhere, valuesWhere } from './series.ts';

const OF_METRIC = `${SELECTED} AND name = '$metric'`;
const POD = "namespace || '/' || pod_name";

const namesWhere = (condition: string): string =>
  `SELECT DISTINCT name FROM samples WHERE ${IN_RANGE} AND ${condition} ORDER BY 1`;

export const metrics: Dashboard = {
  id: 'metrics',
  title: 'Application metrics',
  rolledUp: ['samples'],
  variables: [
    namespacesIn('samples'),
    { name: 'metric', label: 'Metric', isSingle: true, sql: namesWhere("NOT ends_with(name, '_bucket')") },
    { name: 'histogram', label: 'Histogram', isSingle: true, sql: namesWhere("ends_with(name, '_bucket')") },
  ],
  panels: [
    {
      title: 'Value',
      description: "For a gauge: the sum of each pod's series.",
      view: 'lines',
      seriesBy: 'pod',
      mayBeNegative: true,
      sql: `SELECT step AS time, label AS pod, sum(value) AS value FROM (${valuesWhere(OF_METRIC, POD)}) GROUP BY 1, 2 ORDER BY 1`,
    },
    {
      title: 'Rate',
      description: "For a counter: the increase per second, summed over each pod's series.",
      view: 'lines',
      seriesBy: 'pod',
      sql: `SELECT step AS time, label AS pod, sum(rate) AS rate FROM (${ratesWhere(OF_METRIC, POD)}) GROUP BY 1, 2 ORDER BY 1`,
    },
    {
      title: 'Quantiles',
      description: 'Of the chosen histogram, over all its series.',
      view: 'lines',
      seriesBy: 'quantile',
      sql: quantilesWhere(`${SELECTED} AND name = '$histogram'`),
    },
    {
      title: 'Series',
      description: "The latest value of up to 200 of the metric's series, largest first.",
      view: 'table',
      sql: `SELECT namespace, pod_name, labels, arg_max(value, time) AS value
        FROM samples WHERE ${OF_METRIC} GROUP BY 1, 2, 3 ORDER BY 4 DESC LIMIT 200`,
    },
  ],
};
