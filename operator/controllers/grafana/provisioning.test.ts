import { expect, test } from 'vitest';
import { buildAlertsConfigMap, buildDashboardsConfigMap, buildDataSourceSecret } from './provisioning.ts';
import { alertQueries, dataSourceIn } from './testdata/plugin.ts';
import { grafanaResource } from './testdata/resource.ts';

const ARC = { url: 'http://arc.example.com', database: 'telemetry', token: 'secret' };

function objectsOf(grafana) {
  return [
    buildDataSourceSecret(grafana, ARC),
    buildDashboardsConfigMap(grafana),
    buildAlertsConfigMap(grafana),
  ];
}

const filesOf = ({ data }) => Object.values(data).map((text) => JSON.parse(text));

test('only the objects for an existing Grafana are labelled', () => {
  const labelsOf = (spec) => objectsOf(grafanaResource(spec)).map(({ metadata }) => metadata.labels);
  expect(labelsOf({})).toEqual([undefined, undefined, undefined]);
  expect(labelsOf({ mode: 'external', discoveryLabels: { alerts: { rules: 'yes' } } })).toEqual([
    { grafana_datasource: '1' },
    { grafana_dashboard: '1' },
    { rules: 'yes' },
  ]);
});

test('two resources share no file name, uid or title within one Grafana', () => {
  const names = ['one', 'b'.repeat(253)].flatMap((name) => {
    const [secret, dashboards, alerts] = objectsOf(grafanaResource({ mode: 'external' }, name));
    const items = [dataSourceIn(secret), ...filesOf(dashboards), ...filesOf(alerts)[0].groups[0].rules];
    for (const { uid } of items) expect(uid).toMatch(/^[a-z0-9-]{1,40}$/);
    return [
      ...[secret, dashboards, alerts].flatMap(({ data }) => Object.keys(data)),
      ...items.map(({ uid }) => uid),
      ...filesOf(dashboards).map(({ title }) => title),
    ];
  });
  expect(new Set(names).size).toBe(names.length);
});

test('every panel reads the provisioned data source, and has a place of its own', () => {
  const [secret, dashboards] = objectsOf(grafanaResource());
  for (const { panels } of filesOf(dashboards)) {
    const cells = panels.flatMap(({ datasource, gridPos: { x, y, w, h } }) => {
      expect(datasource.uid).toBe(dataSourceIn(secret).uid);
      expect(x + w).toBeLessThanOrEqual(24);
      return Array.from({ length: w * h }, (_, cell) => `${x + (cell % w)},${y + Math.floor(cell / w)}`);
    });
    expect(new Set(cells).size).toBe(cells.length);
  }
});

test('a dollar sign is not left for Grafana to expand', () => {
  const grafana = grafanaResource({ alerts: { labels: { cost: '$HOME' } } });
  const secret = buildDataSourceSecret(grafana, { ...ARC, token: 'a$b' });
  expect(dataSourceIn(secret).secureJsonData.apiKey).toBe('a$$b');
  expect(filesOf(buildAlertsConfigMap(grafana))[0].groups[0].rules[0].labels.cost).toBe('$$HOME');
});

test('the data source waits for queryTimeout, in whole seconds', () => {
  const timeoutOf = (spec) =>
    dataSourceIn(buildDataSourceSecret(grafanaResource(spec), ARC)).jsonData.timeout;
  expect([{}, { queryTimeout: '1500ms' }].map(timeoutOf)).toEqual([120, 2]);
});

test('alerts fire above 80, 90 and 85 % unless told otherwise', () => {
  const thresholds = (alerts) =>
    alertQueries(buildAlertsConfigMap(grafanaResource({ alerts }))).map(({ threshold }) => threshold);
  expect(thresholds({})).toEqual([80, 90, 85]);
  expect(thresholds({ diskPercent: 70 })).toEqual([80, 90, 70]);
});

test('switching the alerts off deletes the rules that were provisioned', () => {
  const [on] = filesOf(buildAlertsConfigMap(grafanaResource()));
  const [off] = filesOf(buildAlertsConfigMap(grafanaResource({ alerts: { enabled: false } })));
  expect(off.groups).toBeUndefined();
  expect(off.deleteRules.map(({ uid }) => uid)).toEqual(on.groups[0].rules.map(({ uid }) => uid));
});
