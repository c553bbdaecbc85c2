import { Option } from 'commander';
import * as z from 'zod';
import { booleanFlag, durationFlag, listenAddress, listFlag, readFlags } from '../../base/flags.ts';
import { namespaceName, objectName } from '../../crd/fields.ts';
import { OPERATOR_NAME } from '../../kube/names.ts';

/** The flags of `run` that belong to no controller. */
export function runOptions(): Option[] {
  return [
    new Option('--kubeconfig <file>', 'the kubeconfig to use outside a cluster'),
    new Option('--context <name>', 'the kubeconfig context to use'),
    new Option('--namespace <name>', "the operator's own namespace (default: the pod's)"),
    listFlag('watch-namespaces', 'watch only these namespaces (default: all)'),
    new Option('--log-level <level>', 'debug, info, warn or error (default: info)'),
    new Option('--metrics-bind-address <address>', 'the address of /metrics; 0 disables it').default(':8080'),
    booleanFlag('metrics-secure', "serve /metrics over HTTPS, with the webhook's certificate"),
    new Option('--health-probe-bind-address <address>', 'the address of /healthz and /readyz').default(
      ':8081',
    ),
    durationFlag('shutdown-delay', 'keep serving the webhook for this long after SIGTERM', '0s'),
    ...webhookOptions(),
    ...electionOptions(),
    ...compatibilityOptions().map((option) => option.hideHelp()),
  ];
}

function webhookOptions(): Option[] {
  return [
    new Option('--webhook-port <port>', 'the HTTPS port of the webhook; 0 for none').default('9443'),
    new Option('--webhook-bind-host <host>', 'the address that it listens on (default: all)'),
    new Option(
      '--cert-dir <directory>',
      'a directory with tls.crt and tls.key (default: generate a certificate)',
    ),
    new Option('--cert-secret <name>', 'the Secret that stores a generated certificate').default(
      `${OPERATOR_NAME}-tls`,
    ),
    new Option('--webhook-service <name>', 'the Service that a generated certificate names').default(
      OPERATOR_NAME,
    ),
    listFlag('webhook-host', 'additional host names and IP addresses for a generated certificate'),
    new Option(
      '--webhook-configuration <name>',
      'the name of the mutating and validating webhook configurations',
    ).default(OPERATOR_NAME),
  ];
}

function electionOptions(): Option[] {
  return [
    booleanFlag('leader-elect', 'elect a leader; needed with more than one replica'),
    durationFlag(
      'leader-elect-lease-duration',
      'how long a standby waits for an unrenewed lease (default: 1.5 times the renew deadline)',
    ),
    durationFlag(
      'leader-elect-renew-deadline',
      'how long the leader retries a renewal before it exits',
      '10s',
    ),
    durationFlag(
      'leader-elect-retry-period',
      'the time between attempts to acquire or renew the lease',
      '2s',
    ),
    booleanFlag('leader-elect-release-on-cancel', 'release the lease at shutdown').default(true),
  ];
}

/** The flag names of the two older operators, and their flags that are accepted but have no effect. */
function compatibilityOptions(): Option[] {
  return [
    new Option('--metrics-addr <address>'),
    booleanFlag('enable-leader-election', ''),
    new Option('--zap-log-level <level>'),
    new Option('--zap-encoder <encoding>'),
    new Option('--zap-stacktrace-level <level>'),
    new Option('--zap-time-encoding <encoding>'),
    booleanFlag('zap-devel', ''),
    booleanFlag('enable-http2', ''),
    booleanFlag('disable-cache-optimizations', ''),
  ];
}

/** zap also takes `panic`, and numbers forever more detail. */
const logLevel = z
  .string()
  .transform((text) => (/^\d+$/.test(text) ? 'debug' : text.toLowerCase().replace('panic', 'error')))
  .pipe(z.enum(['debug', 'info', 'warn', 'error'], 'must be debug, info, warn or error'));

const PORT_PROBLEM = 'must be a port from 1 to 65535, or 0 for none';

const runFlags = z
  .object({
    kubeconfig: z.string().optional(),
    context: z.string().optional(),
    namespace: namespaceName.optional(),
    watchNamespaces: z.array(namespaceName).optional(),
    logLevel: logLevel.optional(),
    zapLogLevel: logLevel.optional(),
    metricsBindAddress: listenAddress,
    metricsSecure: z.boolean().default(false),
    healthProbeBindAddress: listenAddress,
    shutdownDelay: z.number(),
    webhookPort: z.coerce
      .number(PORT_PROBLEM)
      .int(PORT_PROBLEM)
      .min(0, PORT_PROBLEM)
      .max(65535, PORT_PROBLEM),
    webhookBindHost: z.string().optional(),
    certDir: z.string().optional(),
    certSecret: objectName,
    webhookService: objectName,
    webhookHost: z.array(z.string()).default([]),
    webhookConfiguration: objectName,
    leaderElect: z.boolean().default(false),
    leaderElectLeaseDuration: z.number(),
    leaderElectRenewDeadline: z.number(),
    leaderElectRetryPeriod: z.number().positive('must be longer than 0'),
    leaderElectReleaseOnCancel: z.boolean(),
  })
  .refine((flags) => flags.leaderElectRenewDeadline < flags.leaderElectLeaseDuration, {
    path: ['leaderElectRenewDeadline'],
    error: 'must be shorter than --leader-elect-lease-duration, or two replicas could lead at once',
  })
  .refine((flags) => flags.leaderElectRetryPeriod < flags.leaderElectRenewDeadline, {
    path: ['leaderElectRetryPeriod'],
    error: 'must be shorter than --leader-elect-renew-deadline, or no leader could renew in time',
  })
  .refine((flags) => !flags.metricsSecure || flags.webhookPort > 0, {
    path: ['metricsSecure'],
    error: "uses the webhook's certificate, so --webhook-port cannot be 0",
  });

export type RunFlags = z.infer<typeof runFlags>;

export function readRunFlags(flags: Readonly<Record<string, unknown>>): RunFlags {
  return readFlags(runFlags, {
    leaderElectLeaseDuration: Number(flags.leaderElectRenewDeadline) * 1.5,
    ...flags,
    metricsBindAddress: flags.metricsAddr ?? flags.metricsBindAddress,
    leaderElect: flags.enableLeaderElection ?? flags.leaderElect,
  });
}
