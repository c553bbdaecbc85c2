// Grafana's provisioning files for Arc. The managed Grafana mounts them, and an external one finds them by
// label.
import type * as models from '@kubernetes/client-node';
import { digest } from '../../base/digest.ts';
import { durationMs } from '../../base/duration.ts';
import { SECOND } from '../../base/time.ts';
import { encodeSecretData, type Manifest, type Metadata, type Secret } from '../../kube/objects.ts';
import { buildAlertRules } from './alerts.ts';
import { buildDashboard } from './dashboard.ts';
import { DASHBOARDS } from './dashboards/index.ts';
import { literal } from './literal.ts';
import { objectOf, titleOf, uidOf } from './names.ts';
import type { PrometheusServer } from './prometheus.ts';
import { withRollups } from './rollups.ts';
import { PLUGIN_ID, type ArcGrafana } from './schema.ts';

export type ConfigMap = Manifest<models.V1ConfigMap>;

export interface ArcConnection {
  url: string;
  database: string;
  token: string;
  ca?: string;
}

export function buildDataSourceSecret(
  grafana: ArcGrafana,
  arc: ArcConnection,
  servers: readonly PrometheusServer[] = [],
): Secret {
  const dataSource = {
    name: titleOf(grafana.metadata),
    uid: uidOf(grafana.metadata),
    type: PLUGIN_ID,
    access: 'proxy',
    isDefault: grafana.spec.mode === 'managed',
    editable: false,
    // Plugins after 1.2.0 refuse a cluster's own addresses without allowPrivateIPs.
    jsonData: {
      url: literal(arc.url),
      database: arc.database,
      timeout: Math.ceil(durationMs(grafana.spec.queryTimeout) / SECOND),
      useArrow: false,
      allowPrivateIPs: true,
    },
    secureJsonData: { apiKey: literal(arc.token) },
  };
  const others = servers.map(({ name, url, scrapeSeconds }) => ({
    name: `Prometheus ${name}: ${titleOf(grafana.metadata)}`,
    uid: uidOf(grafana.metadata, `prometheus-${digest(name, 8)}`),
    type: 'prometheus',
    access: 'proxy',
    editable: false,
    url,
    jsonData: { prometheusType: 'Prometheus', timeInterval: `${scrapeSeconds}s` },
  }));
  const file = JSON.stringify({ apiVersion: 1, prune: true, datasources: [dataSource, ...others] });
  return {
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: metadataOf(grafana, 'dataSource'),
    data: encodeSecretData({ [`${uidOf(grafana.metadata)}.yaml`]: file }),
  };
}

export function buildDashboardsConfigMap(grafana: ArcGrafana): ConfigMap {
  const dataSource = uidOf(grafana.metadata);
  // In a shared Grafana the title must tell one resource's dashboards from another's.
  const suffix = grafana.spec.mode === 'external' ? `: ${titleOf(grafana.metadata)}` : '';
  const { rollupsAfter } = grafana.spec;
  const files = DASHBOARDS.map((plain) => {
    const dashboard = rollupsAfter ? withRollups(plain, durationMs(rollupsAfter)) : plain;
    const uid = uidOf(grafana.metadata, dashboard.id);
    const model = buildDashboard({ ...dashboard, title: dashboard.title + suffix }, { uid, dataSource });
    return [`${uid}.json`, JSON.stringify(model)] as const;
  });
  const metadata = metadataOf(grafana, 'dashboards');
  return { apiVersion: 'v1', kind: 'ConfigMap', metadata, data: Object.fromEntries(files) };
}

export function buildAlertsConfigMap(grafana: ArcGrafana): ConfigMap {
  const data = { [`${uidOf(grafana.metadata, 'alerts')}.yaml`]: JSON.stringify(buildAlertRules(grafana)) };
  return { apiVersion: 'v1', kind: 'ConfigMap', metadata: metadataOf(grafana, 'alerts'), data };
}

function metadataOf({ metadata, spec }: ArcGrafana, part: 'dataSource' | 'dashboards' | 'alerts'): Metadata {
  const labels = spec.mode === 'external' ? spec.discoveryLabels[part] : undefined;
  return { ...objectOf(metadata, part === 'dataSource' ? 'datasource' : part), labels };
}
