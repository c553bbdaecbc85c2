// Pods that between them use every feature. Each has a golden file, and is tested with real Telegraf and a real API server.
import { GATES, OUTPUT } from './fixtures.ts';

const APP_CLASS = `# The platform team's class.
[agent]
  interval = "30s" # Slow on purpose.

[global_tags]
  cluster = "blue"
  node = "$NODENAME"

[[secretstores.docker]]
  id = "vault"
  path = "/tmp"

[[processors.rename]]
  order = 2
[[processors.strings]]
  order = 1

[[inputs.prometheus]]
  urls = ["http://localhost:9999/class"]

[[aggregators.histogram]]
  [[aggregators.histogram.config]]
    buckets = [1.0, 2.5]
    measurement_name = "latency"

${OUTPUT}`;

const ARC_CLASS = {
  config: '[agent]\n  interval = "10s"\n',
  arc: { url: 'http://127.0.0.1:1', database: 'telemetry' },
  secrets: { arc_token: 'not-a-real-token' },
};

const PEER_ANNOTATIONS = {
  class: 'app',
  port: '9090',
  ports: '8080, 10000,8080',
  path: '/stats',
  scheme: 'https',
  'metric-version': '2',
  namepass: "['go_*', 'http_*']",
  internal: 'true',
  'global-tag-literal-cluster': 'green',
  'global-tag-literal-team.name': 'a "quoted" \\ name',
  inputs: '[[inputs.redis]]\n  servers = ["tcp://localhost:6379"]\n[[outputs.discard]]\n',
  'requests-cpu': '50m',
  'limits-memory': '256Mi',
  'secret-env': 'app-secrets',
  'configmap-env': 'app-settings',
  'env-literal-TIER': 'gold',
  'env-fieldref-APP': "metadata.labels['app']",
  'env-secretkeyref-PASSWORD': 'redis.auth.password',
  'env-configmapkeyref-REGION': 'settings.region',
  'volume-mounts': '{"logs": "/var/log/app"}',
};

const WITH_LOGS = {
  metadata: { labels: { app: 'web' } },
  spec: { volumes: [{ name: 'logs', emptyDir: {} }] },
};

export const EXAMPLES = {
  minimal: { annotations: { ports: '8080' } },
  jmickey: {
    annotations: {
      ...PEER_ANNOTATIONS,
      debug: 'true',
      processors: '[[processors.dedup]]',
      aggregators: '[[aggregators.minmax]]',
    },
    classes: { app: APP_CLASS },
    flags: [GATES],
    ...WITH_LOGS,
  },
  influxdata: {
    annotations: PEER_ANNOTATIONS,
    classes: { app: APP_CLASS },
    flags: ['--compat=influxdata'],
    ...WITH_LOGS,
  },
  additions: {
    annotations: {
      ports: 'metrics',
      statsd: 'true',
      'global-tag-label-app': 'app',
      'global-tag-fieldref-node': 'spec.nodeName',
      scheme: 'https',
      'scrape-timeout': '3s',
      'scrape-username': 'reader',
      'scrape-password-secret': 'scrape.password',
      'scrape-tls-server-name': 'web.shop.svc',
      'scrape-tls-insecure-skip-verify': 'true',
    },
    flags: ['--telegraf-env=CLUSTER=blue'],
    metadata: { labels: { app: 'web' } },
    spec: {
      containers: [
        { name: 'app', image: 'localhost/app', ports: [{ name: 'metrics', containerPort: 9102 }] },
      ],
    },
  },
  'several-classes': {
    annotations: { class: 'arc, slow', ports: '8080' },
    classes: {
      arc: ARC_CLASS,
      slow: { config: '[agent]\n  interval = "1m"\n  debug = false\n', defaults: { path: '/slow' } },
    },
  },
  job: {
    annotations: { internal: 'true' },
    spec: { restartPolicy: 'Never', initContainers: [{ name: 'setup', image: 'localhost/app' }] },
  },
  istio: {
    annotations: { ports: '8080', 'istio-limits-memory': '64Mi', 'sidecar.istio.io/status': '{}' },
    classes: { default: OUTPUT, istio: OUTPUT },
    flags: ['--enable-istio-injection', '--compat=influxdata'],
  },
  'unquoted-variable': {
    annotations: { inputs: '[[inputs.statsd]] max_tcp_connections = ${MOST}', 'env-literal-MOST': '5' },
  },
  mistakes: {
    annotations: {
      ports: 'abc',
      interval: 'often',
      'env-fieldred-APP': 'metadata.name',
      'requests-memory': '1Gi',
      'volume-mounts': '{"log": "/logs"}',
    },
    ...WITH_LOGS,
  },
};
