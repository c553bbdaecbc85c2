// The chart's values. values.schema.json and the reference are made from this; values.yaml holds the defaults.
import * as z from 'zod';
import { refuseUnknownKeys } from './value-keys.ts';

/** Every key is optional, and `null` if a user emptied it. value-keys.ts decides about unknown keys. */
function group(description: string, fields: Record<string, z.ZodType>): z.ZodType {
  const nullable = Object.entries(fields).map(([name, field]) => [name, field.nullish()] as const);
  return z.looseObject(Object.fromEntries(nullable)).describe(description);
}

const text = (description: string): z.ZodType => z.string().describe(description);
const flag = (description: string): z.ZodType => z.boolean().describe(description);
const texts = (description: string): z.ZodType => z.array(z.string()).describe(description);
const textMap = (description: string): z.ZodType => z.record(z.string(), z.string()).describe(description);
const object = (description: string): z.ZodType => z.looseObject({}).describe(description);
const objects = (description: string): z.ZodType => z.array(z.looseObject({})).describe(description);
const choice = (values: string[], description: string): z.ZodType => z.enum(values).describe(description);

const port = (description: string): z.ZodType => z.int().min(1).max(65535).describe(description);

/** The other operators' charts have no schema, so they took a quoted number or boolean too. */
const count = (description: string): z.ZodType =>
  z.union([z.int().min(0), z.string().regex(/^\d+$/)]).describe(description);
const quotableFlag = (description: string): z.ZodType =>
  z.union([z.boolean(), z.string().regex(/^(true|false)$/)]).describe(description);

/** They also took `{}` for an empty list, and `[]` for an empty map. */
const orEmptyMap = (list: z.ZodType): z.ZodType =>
  z.union([list, z.looseObject({}).meta({ maxProperties: 0 })]).describe(list.description ?? '');
const orEmptyList = (map: z.ZodType): z.ZodType =>
  z.union([map, z.array(z.unknown()).max(0)]).describe(map.description ?? '');

/** `null` removed one of their default classes. */
const classTexts = (description: string): z.ZodType =>
  z.record(z.string(), z.string().nullable()).describe(description);

function quantities(description: string): z.ZodType {
  const quantity = z.union([z.string(), z.number()]);
  return group(description, {
    cpu: quantity.describe('A quantity. Empty leaves it out.'),
    memory: quantity.describe('A quantity. Empty leaves it out.'),
  });
}

function sidecarResources(description: string, limits = 'Limits.'): z.ZodType {
  return group(description, { requests: quantities('Requests.'), limits: quantities(limits) });
}

const classes = {
  default: text('The class of a pod that names none.'),
  secretName: text('The Secret that holds the classes, one in each key.'),
  data: classTexts(
    "Telegraf configuration by class name. Empty gives a default class that prints to the sidecar's log. `null` means that you supply the Secret.",
  ),
};

const operator = group('The operator.', {
  watchNamespaces: texts(
    'Watch only these namespaces. The operator gets namespaced RBAC permissions only in them and in its own.',
  ),
  logLevel: z.union([z.string(), z.int()]).describe('`debug`, `info`, `warn` or `error`.'),
  logEncoding: text('Accepted from jmickey/telegraf-sidecar-operator. Logs are always JSON.'),
  enableInternalPlugin: flag("Collect Telegraf's own metrics in every sidecar."),
  secretNamePrefix: text("The start of each sidecar Secret's name."),
  rolloutStrategy: text('`--rollout-strategy`: how a change to a class reaches running pods.'),
  evictMissedPods: flag(
    'Evict pods that were admitted while the webhook was unavailable, within their disruption budgets.',
  ),
  extraArgs: texts('More flags for `telegraf-arc run`.'),
  extraEnv: objects("More variables for the operator's container."),
  classes: group('Classes kept as files.', {
    ...classes,
    configMapName: text('A ConfigMap of yours to mount in place of the Secret.'),
  }),
});

const sidecar = group('Injected sidecars.', {
  image: text('The Telegraf image. Empty: the default of `--telegraf-image`.'),
  watchConfig: choice(['', 'poll', 'inotify'], 'How Telegraf notices a changed class. Empty: it does not.'),
  resources: sidecarResources(
    'The resources of a pod that asks for none.',
    'Limits. `auto` is 200m or 200Mi, or the request if that is larger.',
  ),
  securityContext: group('Changes to the default, which passes the `restricted` level.', {
    runAsUser: count('The user id.'),
    runAsGroup: count('The group id.'),
    runAsNonRoot: quotableFlag('Refuse to run as root. `false` without `runAsUser` runs it as root.'),
    readOnlyRootFilesystem: quotableFlag('Mount the root read-only.'),
    allowPrivilegeEscalation: quotableFlag('Let a process gain privileges.'),
    seccompProfile: object('Accepted from jmickey/telegraf-sidecar-operator. Not used.'),
    capabilities: group('Linux capabilities.', {
      add: texts('The capabilities to add.'),
      drop: texts('The capabilities to drop.'),
    }),
  }),
  env: textMap('Variables for every sidecar.'),
  native: choice(
    ['', 'auto', 'always', 'never'],
    'When to inject a native sidecar. Empty: `auto`, in pods that run to completion.',
  ),
  enableNativeSidecars: flag("jmickey's older spelling of `native: always`."),
  istio: group('A second sidecar that scrapes the Istio proxy.', {
    enabled: flag('Inject it into every pod that has a proxy.'),
    class: text('Its class.'),
  }),
});

function stackPart(resource: string, fields: Record<string, z.ZodType> = {}): z.ZodType {
  return group(`The ${resource}.`, {
    enabled: flag(`Create the ${resource}.`),
    ...fields,
    spec: object('Its spec, merged over the references that the chart fills in.'),
  });
}

const stack = group('Metrics, logs and agent health in one Arc database.', {
  preset: choice(
    ['', 'standard'],
    '`standard` creates the stack with the table `samples` and hourly rollups.',
  ),
  enabled: flag('Create the stack. Without a preset, it makes a table for each metric.'),
  namespace: text("Where Arc runs. It is created if need be, and never deleted. Empty: the release's."),
  createNamespace: flag(
    'Create that namespace if it does not exist. Turn it off if something else manages it.',
  ),
  database: z
    .string()
    .regex(/^[a-zA-Z]\w*$/)
    .describe('The database in Arc.'),
  arc: stackPart('Arc `main`'),
  class: stackPart('default ClusterTelegrafClass'),
  nodes: stackPart('TelegrafCollector `nodes`'),
  logs: stackPart('LogPipeline `cluster`'),
  heartbeat: stackPart('HeartbeatCollector `fleet`'),
  token: stackPart('ArcToken `importer`'),
  retention: stackPart('ArcRetentionPolicy `thirty-days`'),
  downsampling: stackPart('ArcContinuousQuery `cpu-by-minute`'),
  rollups: stackPart('hourly ArcContinuousQueries of the standard preset'),
  grafana: stackPart('ArcGrafana `main`'),
  prometheus: stackPart('ArcPrometheus `main` of the standard preset', {
    server: flag('Run a Prometheus server, and let it scrape the whole cluster.'),
  }),
});

const admission = {
  mutatingWebhook: group('The mutating webhook that injects sidecars.', {
    failurePolicy: choice(['Ignore', 'Fail'], '`Fail` refuses annotated pods while no replica answers.'),
    timeoutSeconds: z.int().min(1).max(30).describe('How long the API server waits for an answer.'),
    excludeNamespaces: texts('Namespaces whose pods are never injected.'),
    namespaceSelector: object('A label selector that narrows the namespaces further.'),
  }),
  webhookAnnotations: z
    .record(z.string(), z.string().nullable())
    .describe('Annotations for both webhook configurations. `null` removes a default one.'),
  certificate: group("The webhook's certificate.", {
    source: choice(
      ['operator', 'cert-manager', 'openshift', 'secret'],
      'What issues and renews the certificate.',
    ),
    issuerRef: object('For `cert-manager`: your issuer. Empty: a self-signed one.'),
    secretName: text('For `secret`: a Secret with `tls.crt` and `tls.key`.'),
    caBundle: text('For `secret`: the certificate of its CA, in PEM.'),
  }),
};

const installation = {
  agentPriorityClass: group('The PriorityClass of the agents that run on every node.', {
    create: flag('Create it, with the value 1000000 and no preemption.'),
    name: text('Its name. Empty: the agents have none.'),
  }),
  hooks: group('Jobs that Helm runs.', {
    applyCrds: flag('Update the CRDs before an install or upgrade.'),
    prepareUninstall: flag('Stop the operator and release its finalizers before an uninstall.'),
  }),
  rbac: group('RBAC permissions for users.', {
    aggregateToDefaultRoles: flag('Add the namespaced kinds to the `view`, `edit` and `admin` roles.'),
  }),
  serviceAccount: group("The operator's ServiceAccount.", { annotations: textMap('Its annotations.') }),
  serviceMonitor: group('For the Prometheus operator.', {
    enabled: flag("Create a ServiceMonitor for the operator's metrics."),
    interval: text('The scrape interval.'),
    labels: textMap('The labels that your Prometheus selects.'),
  }),
  prometheusRule: group('For the Prometheus operator.', {
    enabled: flag('Create a PrometheusRule with alerts about the operator.'),
    labels: textMap('The labels that your Prometheus selects.'),
  }),
};

const workload = {
  replicaCount: count('The number of replicas. All serve the webhook, and one is the leader.'),
  hostNetwork: flag("Run the operator on the nodes' network, for a control plane that cannot reach pods."),
  ports: group("The operator's ports. With `hostNetwork` they must be free on the nodes.", {
    webhook: port('The admission webhooks.'),
    metrics: port('`/metrics`.'),
    probes: port('`/healthz` and `/readyz`.'),
  }),
  podDisruptionBudget: group('For node drains.', {
    enabled: flag('Create a PodDisruptionBudget that allows one unavailable replica.'),
  }),
  resources: object("The operator's requests and limits."),
  podSecurityContext: object("The security context of the operator's pods."),
  securityContext: object('The security context of the operator container.'),
  priorityClassName: text('The priority class of its pods.'),
  nodeSelector: orEmptyList(textMap('The node selector of the operator pods.')),
  tolerations: orEmptyMap(objects('The tolerations of the operator pods.')),
  affinity: orEmptyList(object('The affinity of the operator pods.')),
  topologySpreadConstraints: objects(
    'The topology spread constraints of the operator pods. Empty: they prefer different nodes.',
  ),
  nameOverride: text("Replaces the chart's name in names and labels."),
  fullnameOverride: text('Replaces the whole name of each object.'),
  commonLabels: textMap('Labels for every object.'),
  podLabels: textMap("Labels for the operator's pods."),
  podAnnotations: textMap('Annotations for the operator pods. Templates are expanded.'),
};

const influxdata = {
  classes: group("influxdata's spelling of `operator.classes`.", {
    ...classes,
    data: classTexts('Telegraf configuration by class name. Without it, you supply the Secret.'),
  }),
  sidecarResources: sidecarResources("influxdata's spelling of `sidecar.resources`."),
  hotReload: flag("influxdata's spelling of `sidecar.watchConfig: inotify`."),
  enableDefaultInternalPlugin: flag("influxdata's spelling of `operator.enableInternalPlugin`."),
  certManager: group("influxdata's spelling of `certificate.source`.", { enable: flag('Use cert-manager.') }),
  requireAnnotationsForSecret: flag('Accepted from influxdata. Only owned Secrets are ever written.'),
};

export const chartValues = group('Values of the telegraf-arc-operator chart.', {
  image: group("The operator's image.", {
    repository: text('Empty: the one released with this chart.'),
    tag: z.union([z.string(), z.number()]).describe("Empty: the chart's `appVersion`."),
    digest: text('Pins the image, as in `sha256:…`.'),
    pullPolicy: choice(['Always', 'IfNotPresent', 'Never'], 'The pull policy.'),
    sidecarImage: text("influxdata's spelling of `sidecar.image`."),
  }),
  imagePullSecrets: orEmptyMap(objects("Pull secrets for the operator's pods.")),
  images: group('The default images of what the operator runs.', {
    arc: text('Empty: the default of `--arc-image`.'),
    collector: text('For collectors and log agents. Empty: the default of `--collector-image`.'),
    grafana: text('Empty: the default of `--grafana-image`.'),
    prometheus: text('Empty: the default of `--prometheus-image`.'),
    restic: text('Empty: the default of `--restic-image`.'),
  }),
  compat: choice(
    ['', 'jmickey', 'influxdata'],
    'Whose behaviour to follow where the two operators differ. Empty: the one whose spelling the values use.',
  ),
  operator,
  sidecar,
  featureGates: texts('The feature gates of jmickey/telegraf-sidecar-operator.'),
  ...admission,
  stack,
  ...installation,
  ...workload,
  ...influxdata,
  global: object('Set by Helm when this is a subchart. Not used.'),
  enabled: flag("For a parent chart's condition. Not used."),
});

export function valuesSchema(): z.core.JSONSchema.BaseSchema {
  const schema = z.toJSONSchema(chartValues, {
    target: 'draft-7',
    // As one list of types, a mistake gives one line from Helm rather than one for each alternative.
    override({ jsonSchema: node }) {
      const [desired, alternative] = node.anyOf ?? [];
      if (!desired || !alternative) return;
      delete node.anyOf;
      const type = [desired.type, alternative.type].flat();
      Object.assign(node, alternative, desired, {
        type,
        description: node.description ?? desired.description,
      });
      if (node.enum) node.enum = [...node.enum, null];
    },
  });
  return { ...schema, ...refuseUnknownKeys(schema, Object.keys(influxdata)) };
}
