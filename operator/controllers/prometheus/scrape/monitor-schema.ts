// The fields of ServiceMonitors and PodMonitors that are supported. promtool checks their values.
import * as z from 'zod';
import { labelSelector, objectName } from '../../../crd/fields.ts';

/** Charts write an empty string for a field that they do not set. */
const text = z
  .string()
  .transform((value) => value || undefined)
  .optional();
const flag = z.boolean().optional();
const count = z.int().min(0).optional();
const texts = z.array(z.string());

/** The CRDs give `name` an empty default, which selects nothing. */
const keySelector = z
  .object({ name: objectName.or(z.literal('')).default(''), key: z.string().default(''), optional: flag })
  .transform((selector) => (selector.name ? selector : undefined))
  .optional();
const secretOrConfigMap = z.object({ secret: keySelector, configMap: keySelector }).optional();

const relabeling = z.object({
  action: text.transform((action) => action?.toLowerCase()),
  sourceLabels: texts.optional(),
  separator: z.string().optional(),
  regex: text,
  modulus: count,
  targetLabel: text,
  replacement: z.string().optional(),
});

const tlsConfig = z.object({
  ca: secretOrConfigMap,
  cert: secretOrConfigMap,
  keySecret: keySelector,
  caFile: text,
  certFile: text,
  keyFile: text,
  serverName: text,
  insecureSkipVerify: flag,
  minVersion: text,
  maxVersion: text,
});

const oauth2 = z.object({
  clientId: secretOrConfigMap,
  clientSecret: keySelector,
  tokenUrl: z.string(),
  scopes: texts.optional(),
  endpointParams: z.record(z.string(), z.string()).optional(),
});

const endpoint = z.object({
  port: text,
  portNumber: count,
  targetPort: z.union([z.int(), z.string()]).optional(),
  path: text,
  scheme: text.transform((scheme) => scheme?.toLowerCase()).pipe(z.enum(['http', 'https']).optional()),
  params: z.record(z.string(), texts).optional(),
  interval: text,
  scrapeTimeout: text,
  honorLabels: flag,
  honorTimestamps: flag,
  trackTimestampsStaleness: flag,
  filterRunning: flag,
  followRedirects: flag,
  enableHttp2: flag,
  relabelings: z.array(relabeling).default([]),
  metricRelabelings: z.array(relabeling).default([]),
  authorization: z.object({ type: text, credentials: keySelector }).optional(),
  basicAuth: z.object({ username: keySelector, password: keySelector }).optional(),
  bearerTokenSecret: keySelector,
  bearerTokenFile: text,
  oauth2: oauth2.optional(),
  tlsConfig: tlsConfig.optional(),
  proxyUrl: text,
  noProxy: text,
});

const endpoints = z.array(endpoint).max(100).default([]);

const common = z.object({
  selector: labelSelector,
  namespaceSelector: z.object({ any: flag, matchNames: texts.optional() }).default({}),
  jobLabel: text,
  podTargetLabels: texts.default([]),
  attachMetadata: z.object({ node: flag }).optional(),
  sampleLimit: count,
  targetLimit: count,
  labelLimit: count,
  labelNameLengthLimit: count,
  labelValueLengthLimit: count,
  keepDroppedTargets: count,
  bodySizeLimit: text,
  scrapeProtocols: texts.optional(),
  fallbackScrapeProtocol: text,
  // These two choose between ways of finding the same targets.
  selectorMechanism: text,
  serviceDiscoveryRole: text,
});

export const serviceMonitorSpec = common.extend({ endpoints, targetLabels: texts.default([]) });
export const podMonitorSpec = common.extend({ podMetricsEndpoints: endpoints });

export type Endpoint = z.infer<typeof endpoint>;
export type Relabeling = z.infer<typeof relabeling>;
export type KeySelector = NonNullable<z.infer<typeof keySelector>>;
export type MonitorSpec = z.infer<typeof common> & { targetLabels?: string[] };
