// Keeps a tenant's monitor to the pods of its own namespace, and its series to that `namespace` label.
import { durationMs, parseDuration } from '../../../base/duration.ts';
import { Rejection } from '../sources.ts';
import { CLUSTER_CA_FILE, TOKEN_FILE } from './credentials.ts';
import type { Endpoint } from './monitor-schema.ts';
import { keep, set, type Relabel } from './relabel.ts';

export const NEEDS_TRUST =
  "needs a namespace in the ArcPrometheus's server.trustedNamespaces, and Cluster scope";
export const MIN_INTERVAL = '5s';

/** The ordinary labels, and the internal ones that cannot change which host is scraped, or how often. */
const WRITABLE = '(?:[^_]|_[^_]|__tmp|__param_).*|__metrics_path__|__scheme__';
const isWritable = (label: string): boolean => new RegExp(`^(?:${WRITABLE})$`, 's').test(label);
const STAGING_PREFIX = '__tmp_staged_';
const READING_ACTIONS = ['keep', 'drop', 'keepequal', 'dropequal', 'labeldrop', 'labelkeep'];

export function isTooFrequent(interval: string | undefined): boolean {
  const ms = parseDuration(interval ?? '') ?? 0;
  // Zero means the default.
  return ms > 0 && ms < durationMs(MIN_INTERVAL);
}

/** The pod's other files hold the tokens and every monitor's credentials, so not even a trusted monitor names them. */
export function requireAllowedFiles(
  { bearerTokenFile, tlsConfig = {} }: Endpoint,
  path: string,
  isTrusted: boolean,
): void {
  const files = [
    ['bearerTokenFile', bearerTokenFile, TOKEN_FILE],
    ['tlsConfig.caFile', tlsConfig.caFile, CLUSTER_CA_FILE],
    ['tlsConfig.certFile', tlsConfig.certFile],
    ['tlsConfig.keyFile', tlsConfig.keyFile],
  ] as const;
  for (const [field, file, allowed] of files) {
    if (file === undefined || (isTrusted && file === allowed)) continue;
    const why = file === allowed ? NEEDS_TRUST : "names a file of Prometheus's pod";
    throw new Rejection(`${path}.${field} ${why}. Refer to a Secret instead.`);
  }
}

/** Returns the endpoint as a tenant may have it. `ignored` gets a sentence for each setting that is overridden. */
export function confineEndpoint(endpoint: Endpoint, path: string, ignored: string[]): Endpoint {
  for (const field of ['proxyUrl', 'oauth2'] as const) {
    if (endpoint[field])
      throw new Rejection(`${path}.${field} sends requests to another host, so it ${NEEDS_TRUST}.`);
  }
  if (endpoint.followRedirects) ignored.push(`${path}.followRedirects ${NEEDS_TRUST}.`);
  if (endpoint.filterRunning === false) ignored.push(`${path}.filterRunning: false ${NEEDS_TRUST}.`);
  const confined = { ...endpoint, followRedirects: false, filterRunning: true };
  if (!isTooFrequent(endpoint.interval)) return confined;
  ignored.push(`${path}.interval is raised to ${MIN_INTERVAL}.`);
  return { ...confined, interval: MIN_INTERVAL };
}

/** The steps that replace a tenant's `relabelings`. */
export function confineRelabelings(steps: readonly Relabel[], path: string, namespace: string): Relabel[] {
  return [
    ...steps.flatMap((step, index) => confineStep(step, `${path}.relabelings[${index}]`)),
    // The scheme is pasted into the URL, so a longer one could name another host.
    keep('__scheme__', 'https?'),
    set('namespace', namespace),
  ];
}

function confineStep(step: Relabel, path: string): Relabel[] {
  const { action = 'replace', target_label: target, replacement = '$1' } = step;
  if (action === 'labelmap') return stage({ ...step, replacement: STAGING_PREFIX + replacement });
  if (READING_ACTIONS.includes(action) || target === undefined) return [step];
  if (target.includes('$')) return stage({ ...step, target_label: STAGING_PREFIX + target });
  if (isWritable(target)) return [step];
  throw new Rejection(
    `${path} sets ${target}, which ${NEEDS_TRUST}. Choose the target with port and selector.`,
  );
}

/** For a step whose label names are known only at run time: it writes prefixed names, and safe ones are copied. */
function stage(step: Relabel): Relabel[] {
  return [
    step,
    { action: 'labelmap', regex: `${STAGING_PREFIX}(${WRITABLE})` },
    { action: 'labeldrop', regex: `${STAGING_PREFIX}.*` },
  ];
}
