// Over a long time range, a dashboard reads each table's hourly rollup, which has the same columns.
import { SECOND } from '../../base/time.ts';
import type { Dashboard, Variable } from './dashboard.ts';

const ROLLUP_SUFFIX = '_1h';

/** The dashboard with a hidden variable in place of each such table's name. */
export function withRollups(dashboard: Dashboard, afterMs: number): Dashboard {
  const { rolledUp = [], variables, panels } = dashboard;
  const switched = (sql: string): string =>
    sql.replace(/(?<=\bFROM )\w+/g, (table) => (rolledUp.includes(table) ? `$${table}_table` : table));
  return {
    ...dashboard,
    variables: [
      ...rolledUp.map((table) => tableVariable(table, afterMs)),
      ...variables.map((variable) => ({ ...variable, sql: variable.sql && switched(variable.sql) })),
    ],
    panels: panels.map((panel) => ({ ...panel, sql: switched(panel.sql) })),
  };
}

/** By the start of the range, so that a short range from before the retention period finds rows too. */
function tableVariable(table: string, afterMs: number): Variable {
  const age = 'epoch(now()) - epoch(CAST($__timeFrom() AS TIMESTAMPTZ))';
  const sql = `SELECT CASE WHEN ${age} > ${afterMs / SECOND} THEN '${table}${ROLLUP_SUFFIX}' ELSE '${table}' END AS name`;
  return { name: `${table}_table`, label: table, sql, initial: table, isSingle: true, isHidden: true };
}
