import * as z from 'zod';
import { parseDuration } from '../../base/duration.ts';
import { httpUrl } from '../../crd/arc/storage-schema.ts';
import {
  arcReference,
  durationOfAtLeast,
  imageReference,
  labelSelector,
  namespaceName,
  podOverrides,
  resourceRequirements,
  secretKeyReference,
  stringMap,
  timeField,
} from '../../crd/fields.ts';
import { defineKind, type ResourceOf } from '../../crd/kind.ts';
import { listenerFields, listenerWarnings } from '../../workloads/agent/fields.ts';
import { DEFAULT_ALERTS } from './rules/defaults.ts';

const ms = (text: string): number => parseDuration(text) ?? NaN;
const limit = (description: string): z.ZodOptional<z.ZodInt> =>
  z.int().min(1).optional().describe(description);
const enabled = (description: string): z.ZodDefault<z.ZodBoolean> =>
  z.boolean().default(true).describe(description);

const bridge = z.object({
  ...listenerFields.pick({ replicas: true, service: true }).shape,
  url: httpUrl
    .optional()
    .describe(
      "The address in status.prometheusConfig, such as that of your Ingress. The default is the Service's.",
    ),
  limits: z
    .object({
      maxRequestBytes: limit('The size of one request after decompression.'),
      maxSeries: limit('The series that one read may return.'),
      maxSamples: limit('The samples that one read may return.'),
      maxConcurrentReads: limit('The reads that one pod runs at once.'),
    })
    .optional()
    .describe("Replaces the bridge's default limits. Raise its memory limit with them."),
  resources: resourceRequirements.optional().describe('Replaces the default requests and limits.'),
  pod: podOverrides.optional(),
});

const tokens = z
  .object({
    rotateEvery: durationOfAtLeast('5m').default('30d').describe('How often both tokens are replaced.'),
    overlap: durationOfAtLeast('5m').default('1d').describe('How long a replaced token keeps working.'),
  })
  .refine(({ rotateEvery, overlap }) => !(ms(overlap) > ms(rotateEvery)), {
    path: ['overlap'],
    error: 'must be at most rotateEvery, because only one replaced token is kept',
  });

const scrape = z.object({
  interval: durationOfAtLeast('5s')
    .default('30s')
    .describe('The default interval of scrapes and of rule evaluations.'),
  sampleLimit: z
    .int()
    .min(1)
    .default(100_000)
    .describe("The most samples in one scrape of an annotated pod, or of a tenant's monitor."),
  annotations: enabled('Scrapes pods and Services that have the annotation prometheus.io/scrape.'),
  kubernetes: enabled('Scrapes the kubelets, cAdvisor, the API server and CoreDNS, in Cluster scope.'),
  verifyKubelets: z
    .boolean()
    .default(false)
    .describe("Verifies kubelets' certificates against the cluster's CA. Most are self-signed."),
  monitorSelector: labelSelector
    .optional()
    .describe('The ServiceMonitors and PodMonitors to use. The default is all that are in scope.'),
});

const stateMetrics = z.object({
  enabled: enabled('Set it to false if you scrape kube-state-metrics, which has the same series.'),
  resources: resourceRequirements.optional().describe('Replaces the default requests and limits.'),
});

const rules = z.object({
  defaults: enabled("Evaluates the operator's own alerting rules."),
  disabled: z
    .array(z.enum(Object.keys(DEFAULT_ALERTS)))
    .optional()
    .describe('Default alerts to leave out, by name.'),
  selector: labelSelector
    .optional()
    .describe('The PrometheusRules to use. The default is all that are in scope.'),
});

const alertmanager = z.object({
  url: httpUrl.describe('The base URL of one replica, such as http://alertmanager.monitoring.svc:9093.'),
  tokenSecretRef: secretKeyReference.optional().describe('A bearer token for it.'),
  caSecretRef: secretKeyReference.optional().describe('Its CA certificate, if the CA is not a public one.'),
});

const server = z.object({
  image: imageReference
    .optional()
    .describe("The Prometheus 3 image. The default is the operator's --prometheus-image."),
  retention: durationOfAtLeast('2h')
    .default('6h')
    .describe('How long Prometheus keeps samples on its own disk. Older ones are read from Arc.'),
  scrape: scrape.prefault({}).describe('What is scraped.'),
  stateMetrics: stateMetrics
    .prefault({})
    .describe('The exporter of the state of pods and workloads, which the default alerts read.'),
  rules: rules.prefault({}).describe('Which rules are evaluated.'),
  alertmanagers: z.array(alertmanager).max(16).optional().describe('Each alert is sent to all of these.'),
  alertLabels: stringMap.optional().describe("Labels to set on every alert, such as the cluster's name."),
  trustedNamespaces: z
    .array(namespaceName)
    .max(64)
    .optional()
    .describe(
      "In Cluster scope, the monitors and rules of these namespaces and of this resource's own may reach every namespace.",
    ),
  allowFrom: listenerFields.shape.allowFrom.describe(
    "Who may query, besides this namespace and the operator's, in the form of a NetworkPolicy `from` list. They can read every sample.",
  ),
  resources: resourceRequirements
    .optional()
    .describe('Replaces the default requests and limits of Prometheus.'),
  pod: podOverrides.optional(),
});

const spec = z.object({
  arc: arcReference,
  bridge: bridge.prefault({}).describe('The service that answers remote write and remote read.'),
  tokens: tokens.prefault({}).describe("The bridge's write token and read token."),
  server: server
    .optional()
    .describe('Runs a Prometheus that scrapes, evaluates rules and answers PromQL. If unset, none runs.'),
});

const endpoint = z.object({
  url: z.string().describe('The URL.'),
  secretName: z.string().describe('The Secret that has the bearer token, under the key `token`.'),
});

const status = z.object({
  remoteWrite: endpoint.optional().describe('Where a Prometheus writes.'),
  remoteRead: endpoint.optional().describe('Where a Prometheus reads.'),
  prometheusConfig: z.string().optional().describe('The lines to add to the config of your own Prometheus.'),
  nextRotationTime: timeField.optional().describe('When the tokens will be replaced.'),
  queryService: z
    .object({
      name: z.string().describe("The Service's name."),
      port: z.int().describe('Its HTTP port.'),
    })
    .optional()
    .describe("The Service of the server's HTTP API and web UI."),
  scope: z
    .enum(['Namespace', 'Cluster'])
    .optional()
    .describe("What the server scrapes. Cluster needs an administrator's ClusterRoleBinding."),
  monitors: z.int().optional().describe('The number of ServiceMonitors and PodMonitors that are loaded.'),
  rules: z.int().optional().describe('The number of PrometheusRules that are loaded.'),
});

export const arcPrometheus = defineKind({
  kind: 'ArcPrometheus',
  plural: 'arcprometheuses',
  namespaced: true,
  description: 'Prometheus remote write and remote read on an Arc, with or without a Prometheus of its own.',
  spec,
  status,
  columns: [
    { name: 'Arc', type: 'string', jsonPath: '.spec.arc.name' },
    { name: 'Scope', type: 'string', jsonPath: '.status.scope' },
    { name: 'Monitors', type: 'integer', jsonPath: '.status.monitors' },
    { name: 'Rules', type: 'integer', jsonPath: '.status.rules' },
  ],
  warnings: (fields) => listenerWarnings('spec.bridge', fields.bridge),
});

export type ArcPrometheus = ResourceOf<typeof arcPrometheus>;
export type ArcPrometheusSpec = ArcPrometheus['spec'];
export type ArcPrometheusStatus = z.infer<typeof status>;
export type ServerSpec = z.infer<typeof server>;
