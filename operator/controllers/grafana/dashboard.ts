// Turns a short description of a dashboard into Grafana's JSON model.
import { PLUGIN_ID } from './schema.ts';

export interface Panel {
  title: string;
  description: string;
  /** `lines` and `bars` need the columns `time`, any labels as text, and one number. */
  view: 'lines' | 'bars' | 'stat' | 'table' | 'logs';
  sql: string;
  /** Of 24. The default is half. */
  width?: number;
  /** One of Grafana's unit ids. For a table, by column. */
  unit?: string | Record<string, string>;
  /** The column whose value names each series. */
  seriesBy?: string;
  /** Otherwise a time series' axis starts at zero. */
  mayBeNegative?: boolean;
}

/** A choice among the rows of a query, or else a text box. */
export interface Variable {
  name: string;
  label: string;
  sql?: string;
  initial?: string;
  /** One row is chosen, rather than any number or all. */
  isSingle?: boolean;
  isHidden?: boolean;
}

export interface Dashboard {
  id: string;
  title: string;
  /** The tables that the standard preset rolls up, with every column that this dashboard reads. */
  rolledUp?: string[];
  variables: Variable[];
  panels: Panel[];
}

/**
 * The start of the row's step on a time axis. The plugin's own macro turns unusual steps into an hour,
 * and with `INTERVAL '1 minute'` Arc would round each time to the second first.
 */
export const STEP = "time_bucket(CAST('$__interval' AS INTERVAL), time)";
export const IN_RANGE = '$__timeFilter(time)';

/** "All" stays one value, because a list of every namespace could exceed Arc's limit on a query's length. */
const ALL = "'*'";

/** Whether a column has one of the values chosen in the variable of the same name. */
export function chosen(column: string): string {
  return `(${ALL} IN ($${column}) OR ${column} IN ($${column}))`;
}

export function dataSourceOf(uid: string): { type: string; uid: string } {
  return { type: PLUGIN_ID, uid };
}

/** A query as the plugin takes it. */
export function buildQuery(sql: string, format: 'time_series' | 'table'): object {
  return {
    refId: 'A',
    format,
    rawQuery: true,
    sql: sql.trim().replace(/\n +/g, '\n'),
    // A query that the plugin splits by time would rank and total each piece by itself.
    splitDuration: 'off',
  };
}

const GRID_WIDTH = 24;
const HEIGHT = { lines: 8, bars: 8, stat: 4, table: 10, logs: 16 };
const TYPE = { lines: 'timeseries', bars: 'timeseries', stat: 'stat', table: 'table', logs: 'logs' };
const STYLE: Partial<Record<Panel['view'], object>> = {
  lines: { fillOpacity: 10, showPoints: 'never' },
  bars: { drawStyle: 'bars', fillOpacity: 80, stacking: { mode: 'normal' } },
};
const OPTIONS: Partial<Record<Panel['view'], object>> = {
  stat: { colorMode: 'none', graphMode: 'none', reduceOptions: { calcs: ['lastNotNull'] } },
  logs: { showTime: true, wrapLogMessage: true, enableLogDetails: true, sortOrder: 'Descending' },
};

export function buildDashboard(dashboard: Dashboard, ids: { uid: string; dataSource: string }): object {
  const datasource = dataSourceOf(ids.dataSource);
  const positions = layOut(dashboard.panels);
  return {
    uid: ids.uid,
    title: dashboard.title,
    tags: [ids.dataSource],
    links: [{ type: 'dashboards', tags: [ids.dataSource], keepTime: true, includeVars: true }],
    schemaVersion: 39,
    editable: false,
    graphTooltip: 1,
    refresh: '1m',
    time: { from: 'now-1h', to: 'now' },
    templating: { list: dashboard.variables.map((variable) => buildVariable(variable, datasource)) },
    panels: dashboard.panels.map((panel, index) => ({
      id: index + 1,
      gridPos: positions[index],
      datasource,
      ...buildPanel(panel),
    })),
  };
}

/** Fills rows from left to right. */
function layOut(panels: readonly Panel[]): object[] {
  let [x, y, bottom] = [0, 0, 0];
  return panels.map(({ view, width = GRID_WIDTH / 2 }) => {
    if (x + width > GRID_WIDTH) [x, y] = [0, bottom];
    const position = { x, y, w: width, h: HEIGHT[view] };
    x += width;
    bottom = Math.max(bottom, y + position.h);
    return position;
  });
}

function buildPanel({ title, description, view, sql, unit, seriesBy, mayBeNegative }: Panel): object {
  const isSeries = TYPE[view] === 'timeseries';
  const overrides = Object.entries(typeof unit === 'object' ? unit : {}).map(([column, value]) => ({
    matcher: { id: 'byName', options: column },
    properties: [{ id: 'unit', value }],
  }));
  const defaults = {
    unit: typeof unit === 'string' ? unit : undefined,
    min: isSeries && !mayBeNegative ? 0 : undefined,
    displayName: seriesBy && `\${__field.labels.${seriesBy}}`,
    custom: STYLE[view],
  };
  return {
    type: TYPE[view],
    title,
    description,
    // A shorter step than the agents' interval would leave gaps between the points.
    interval: '1m',
    targets: [buildQuery(sql, isSeries ? 'time_series' : 'table')],
    fieldConfig: { defaults, overrides },
    options: OPTIONS[view] ?? {},
  };
}

function buildVariable(
  { name, label, sql, initial = '', isSingle, isHidden }: Variable,
  datasource: object,
): object {
  const current = { text: initial, value: initial };
  if (sql === undefined) return { type: 'textbox', name, label, query: initial, current };
  const several = { multi: true, includeAll: true, allValue: ALL, current: { text: 'All', value: '$__all' } };
  return {
    type: 'query',
    name,
    label,
    datasource,
    query: sql,
    ...(isSingle ? { current } : several),
    // Grafana's codes for "hide the whole control", and for "whenever the time range changes".
    hide: isHidden ? 2 : undefined,
    refresh: 2,
  };
}
