import * as z from 'zod';
import {
  arcReference,
  duration,
  durationOfAtLeast,
  imageReference,
  objectName,
  podOverrides,
  quantity,
  resourceRequirements,
  rules,
  stringMap,
} from '../../crd/fields.ts';
import { defineKind, type ResourceOf } from '../../crd/kind.ts';

export const PLUGIN_ID = 'basekick-arc-datasource';
const PLUGIN_VERSION = '1.2.0';
const PLUGIN_RELEASES = 'https://github.com/basekick-labs/grafana-arc-datasource/releases';

const hostName = z
  .string()
  .max(253)
  .regex(/^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$/, 'must be a host name such as grafana.example.com');

function threshold(percent: number, what: string): z.ZodDefault<z.ZodInt> {
  return z
    .int()
    .min(1)
    .max(100)
    .default(percent)
    .describe(`The alert fires when more than this percentage of ${what} is in use.`);
}

const alerts = z.object({
  enabled: z.boolean().default(true).describe('Whether the alert rules are provisioned.'),
  cpuPercent: threshold(80, "a node's CPU"),
  memoryPercent: threshold(90, "a node's memory"),
  diskPercent: threshold(85, 'a file system'),
  for: duration.default('5m').describe('How long a value must stay above its threshold.'),
  labels: stringMap.optional().describe('Extra labels on the alerts, for notification policies.'),
});

const discoveryLabels = z.object({
  dataSource: stringMap.default({ grafana_datasource: '1' }).describe('On the Secret with the data source.'),
  dashboards: stringMap.default({ grafana_dashboard: '1' }).describe('On the ConfigMap with the dashboards.'),
  alerts: stringMap.default({ grafana_alert: '1' }).describe('On the ConfigMap with the alert rules.'),
});

const plugin = z.object({
  install: z
    .boolean()
    .default(true)
    .describe('Whether to download the plugin. Set it to false if the image includes it.'),
  version: z
    .string()
    .max(64)
    .regex(/^\d+\.\d+\.\d+([-+][-\w.]+)?$/, 'must be a version such as 1.2.0')
    .optional()
    .describe(
      `Grafana replaces an installed plugin that has another version. The default is the version in the file name of url, or ${PLUGIN_VERSION} without a url.`,
    ),
  url: z
    .string()
    .max(2048)
    // Grafana splits its list of plugins at these characters.
    .regex(/^https?:\/\/[^\s,@]+$/, 'must be an http or https URL without spaces, commas or @')
    .optional()
    .describe(
      `Where Grafana downloads the plugin's ZIP file. The default is that version's file at ${PLUGIN_RELEASES}.`,
    ),
});

const ingress = z.object({
  host: hostName.describe('The host name.'),
  className: objectName.optional().describe('The IngressClass.'),
  tlsSecretName: objectName.optional().describe('A Secret with a certificate for the host.'),
  annotations: stringMap.optional().describe('Annotations for the ingress controller.'),
});

const storage = z.object({
  size: quantity.default('1Gi').describe('The size of the volume.'),
  storageClassName: objectName.optional().describe("Its StorageClass. The default is the cluster's."),
});

const spec = z
  .object({
    arc: arcReference,
    mode: z
      .enum(['managed', 'external'])
      .default('managed')
      .describe(
        'managed deploys a Grafana. external only creates labelled Secrets and ConfigMaps for an existing Grafana.',
      ),
    alerts: alerts.prefault({}).describe('The alerts on CPU, memory and disk.'),
    queryTimeout: durationOfAtLeast('1s')
      .default('2m')
      .describe('How long the data source waits for the result of a query.'),
    rollupsAfter: duration
      .optional()
      .describe(
        'If a time range starts longer ago than this, dashboards read hourly rollups such as samples_1h, which the standard preset creates. If unset, they read only raw rows.',
      ),
    discoveryLabels: discoveryLabels
      .prefault({})
      .describe("In external mode, the labels that the existing Grafana's sidecars look for."),
    image: imageReference
      .optional()
      .describe("The Grafana image, 12.1 or later. The default is the operator's --grafana-image."),
    plugin: plugin.prefault({}).describe("Grafana's data source plugin for Arc."),
    storage: storage
      .prefault({})
      .describe(
        'The PersistentVolumeClaim for what users save in Grafana. It is kept when this resource is deleted.',
      ),
    resources: resourceRequirements.optional().describe('CPU and memory of Grafana.'),
    ingress: ingress.optional().describe('Exposes Grafana through an Ingress.'),
    route: z
      .object({ host: hostName.optional().describe("The host name. The default is the router's choice.") })
      .optional()
      .describe('Exposes Grafana through an OpenShift Route, over HTTPS.'),
    pod: podOverrides.optional(),
  })
  .meta(
    rules(
      {
        rule: '!(has(self.ingress) && has(self.route))',
        message: 'set ingress or route, not both',
      },
      {
        rule: "self.mode == 'managed' || !(has(self.ingress) || has(self.route))",
        message: 'ingress and route need mode: managed, as there is no Grafana to publish otherwise',
      },
    ),
  );

const status = z.object({
  url: z.string().optional().describe('The URL of the managed Grafana.'),
  adminSecretName: z.string().optional().describe('The Secret with its admin-user and admin-password.'),
  dataSourceUid: z.string().optional().describe('The uid of the data source, for dashboards of your own.'),
});

export const arcGrafana = defineKind({
  kind: 'ArcGrafana',
  plural: 'arcgrafanas',
  namespaced: true,
  description: 'The data source, dashboards and alerts for an Arc, with or without a Grafana of their own.',
  spec,
  status,
  columns: [
    { name: 'Mode', type: 'string', jsonPath: '.spec.mode' },
    { name: 'URL', type: 'string', jsonPath: '.status.url' },
  ],
});

export type ArcGrafana = ResourceOf<typeof arcGrafana>;
export type ArcGrafanaStatus = z.infer<typeof status>;

/** Grafana's `id@version@URL`. Without a version it keeps whichever plugin it has. */
export function pluginSource({ plugin: { url, version } }: ArcGrafana['spec']): string {
  if (url) return [PLUGIN_ID, version ?? /(\d+\.\d+\.\d+)\.zip$/.exec(url)?.[1], url].join('@');
  const release = version ?? PLUGIN_VERSION;
  return `${PLUGIN_ID}@${release}@${PLUGIN_RELEASES}/download/v${release}/${PLUGIN_ID}-${release}.zip`;
}
