// All supported annotations. An unknown one gets a warning that suggests the closest match.
import { nearest } from '../../base/nearest.ts';
import { HEARTBEAT_SETTINGS } from '../../telegraf/status-rules/index.ts';
import { RESOURCE_KEYS } from '../flags.ts';
import type { Annotations } from './reader.ts';

/** These configure the generated Prometheus input, and have no effect without a port. */
export const SCRAPE_KEYS = [
  'path',
  'scheme',
  'interval',
  'metric-version',
  'namepass',
  'scrape-timeout',
  'scrape-bearer-token-file',
  'scrape-bearer-token-secret',
  'scrape-username',
  'scrape-password-secret',
  'scrape-tls-ca',
  'scrape-tls-cert',
  'scrape-tls-key',
  'scrape-tls-server-name',
  'scrape-tls-insecure-skip-verify',
];

export const KNOWN_KEYS: ReadonlySet<string> = new Set([
  ...['inject', 'class', 'ports', 'port', 'statsd', 'internal', ...SCRAPE_KEYS],
  ...['inputs', 'processors', 'aggregators'],
  ...['image', 'debug', 'native-sidecar', 'run-as-user', 'volume-mounts', 'secret-env', 'configmap-env'],
  ...RESOURCE_KEYS.flatMap((key) => [key, `istio-${key}`]),
  ...HEARTBEAT_SETTINGS,
]);

/** Each is followed by the name of a variable or a tag. */
export const KEY_FAMILIES = [
  'env-literal-',
  'env-fieldref-',
  'env-secretkeyref-',
  'env-configmapkeyref-',
  'global-tag-literal-',
  'global-tag-label-',
  'global-tag-fieldref-',
];

function isKnown(key: string): boolean {
  return KNOWN_KEYS.has(key) || KEY_FAMILIES.some((family) => key.startsWith(family) && key !== family);
}

function adviceFor(key: string): string {
  if (key === 'ignore') return 'that name is a label; did you mean `inject: "false"`?';
  if (key === 'outputs') return 'outputs belong in a class';
  const words = key.slice(0, 100).split('-');
  const inFamilies = KEY_FAMILIES.map(
    (family) => family + (words.slice(family.split('-').length - 1).join('-') || 'NAME'),
  );
  const meant = nearest(key, [...KNOWN_KEYS, ...inFamilies]);
  return meant ? `did you mean \`${meant}\`?` : 'remove it, or see the list of annotations';
}

export function warnOfUnknownKeys(annotations: Annotations): void {
  for (const key in annotations.values) {
    // The value is not quoted: under a misspelt `env-literal-` it may be a password.
    if (!isKnown(key)) annotations.warn(key, `is unknown and has no effect; ${adviceFor(key)}`);
  }
}
