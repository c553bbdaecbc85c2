// Sends provisioned queries to Arc as Grafana and version 1.2.0 of the Arc plugin would.
import { secretValue } from '../../../kube/objects.ts';

/** The one data source in the Secret that an ArcGrafana writes. */
export function dataSourceIn(secret) {
  const [file] = Object.keys(secret.data);
  return JSON.parse(secretValue(secret, file)).datasources[0];
}

/** Every query of the dashboards' ConfigMap, with the variables as they are when a dashboard opens. */
export function dashboardQueries(configMap) {
  return Object.values(configMap.data).flatMap((text) => {
    const { title, templating, panels } = JSON.parse(text);
    const variables = Object.fromEntries(
      templating.list.map((each) => [each.name, each.allValue ? { raw: each.allValue } : each.current.value]),
    );
    const choices = templating.list.filter(({ type }) => type === 'query');
    return [
      ...choices.map(({ name, query }) => ({ name: `${title}: $${name}`, sql: query, format: 'table' })),
      ...panels.flatMap((panel) => panel.targets.map((each) => ({ name: `${title}: ${panel.title}`, ...each }))),
    ].map((query) => ({ ...query, variables: { ...variables, __interval: '2m' }, seconds: 3600 }));
  });
}

/** Every query of the alerts' ConfigMap. Grafana's server evaluates them, so they have no variables. */
export function alertQueries(configMap) {
  const [{ rules }] = JSON.parse(Object.values(configMap.data)[0]).groups;
  return rules.map(({ title, data: [query, threshold] }) => ({
    name: title,
    ...query.model,
    variables: {},
    seconds: query.relativeTimeRange.from,
    threshold: threshold.model.conditions[0].evaluator.params[0],
  }));
}

/** The browser's half: text has its quotes doubled, and a choice becomes a list of literals. */
function interpolate(sql, variables) {
  const escape = (text) => text.replaceAll("'", "''");
  return sql.replace(/\$(\w+)/g, (written, name) => {
    const value = variables[name];
    if (value === undefined) return written;
    if (Array.isArray(value)) return value.map((item) => `'${escape(item)}'`).join(',');
    return value.raw ?? escape(value);
  });
}

/** The server's half: times are in whole seconds. */
function expandMacros(sql, seconds) {
  const [from, to] = [Date.now() - seconds * 1000, Date.now()].map(
    (ms) => `'${new Date(ms).toISOString().replace(/\.\d+/, '')}'`,
  );
  return sql
    .replace(/\$__timeFilter\((\w+)\)/g, (_, column) => `${column} >= ${from} AND ${column} < ${to}`)
    .replaceAll('$__timeFrom()', from)
    .replaceAll('$__timeTo()', to);
}

export function expandQuery({ sql, variables, seconds }) {
  return expandMacros(interpolate(sql, variables), seconds);
}

/** The rows as objects. `url` replaces the data source's, for an Arc behind a port forward. */
export async function runQuery({ jsonData, secureJsonData }, query, url = jsonData.url) {
  const sql = expandQuery(query);
  const response = await fetch(`${url}/api/v1/query`, {
    method: 'POST',
    headers: {
      'content-type': 'application/json',
      authorization: `Bearer ${secureJsonData.apiKey}`,
      'x-arc-database': jsonData.database,
    },
    body: JSON.stringify({ sql }),
  });
  const { columns, data, error } = await response.json();
  if (!response.ok) throw new Error(`${query.name}: ${response.status} ${error}`);
  return (data ?? []).map((row) => Object.fromEntries(columns.map((column, index) => [column, row[index]])));
}
