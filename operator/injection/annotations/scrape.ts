// The generated Prometheus input.
import { posix } from 'node:path';
import { parseDuration } from '../../base/duration.ts';
import { nearest } from '../../base/nearest.ts';
import { SECOND } from '../../base/time.ts';
import { isKnownOlder } from '../../telegraf/image.ts';
import {
  optionOf,
  parseToml,
  tomlTemplate,
  type RawToml,
  type TomlOptions,
} from '../../telegraf/toml/index.ts';
import { isAtLeast } from '../../telegraf/version.ts';
import type { SidecarSettings } from '../settings.ts';
import { CREDENTIAL_VARIABLES, readKeySource } from './env.ts';
import { SCRAPE_KEYS } from './keys.ts';
import { isWithin } from './mounts.ts';
import { readVariable, type PodContext } from './pod-context.ts';
import { quote, type Annotations } from './reader.ts';

const MAX_PORTS = 64;
const CREDENTIALS = Object.entries(CREDENTIAL_VARIABLES);
const VARIABLE = /\$([A-Za-z_]\w*)|\$\{([A-Za-z_]\w*)(:?-[\w.]+)?\}/g;

/** With `envFrom`, the sidecar may have any variable. */
type Environment = PodContext & { hasEnvFrom?: boolean };

/**
 * Whether the text is a word with variables in it, which only Telegraf can expand.
 * Its value cannot be checked, so the pod must at least set them.
 */
function isTemplate(text: string): boolean {
  return text.includes('$') && /^[\w.]*$/.test(text.replace(VARIABLE, ''));
}

function readTemplate(
  annotations: Annotations,
  key: string,
  text: string,
  { variables, hasEnvFrom }: Environment,
): string | undefined {
  const needed = [...text.matchAll(VARIABLE)].flatMap(([, bare, braced, fallback]) =>
    fallback ? [] : (bare ?? braced ?? []),
  );
  // The kubelet sets a variable for the port of each Service.
  const unset = needed.find(
    (name) => !hasEnvFrom && !variables.includes(name) && !name.includes('_SERVICE_PORT'),
  );
  if (unset === undefined) return text;
  const name = unset.slice(0, 60);
  annotations.warnForPod(
    key,
    `${quote(text)} is ignored, as nothing sets ${name}; add \`env-literal-${name}\``,
  );
  return undefined;
}

export function parsePort(text: string): number | undefined {
  const port = /^\+?\d{1,10}$/.test(text) ? Number(text) : 0;
  return port >= 1 && port <= 65535 ? port : undefined;
}

/** Undefined when the pod names no port. */
export function readScrape(
  annotations: Annotations,
  podContext: PodContext,
  compat: SidecarSettings['compat'],
): TomlOptions | undefined {
  const ports = readPorts(annotations, podContext);
  if (ports.length === 0) {
    annotations.warnIfSet(SCRAPE_KEYS, 'has no effect without a usable port in `ports`');
    return undefined;
  }
  return scrapeOptions(annotations, podContext, { ports, compat });
}

export function scrapeOptions(
  annotations: Annotations,
  podContext: PodContext,
  { ports, compat }: { ports: (number | string)[]; compat: SidecarSettings['compat'] },
): TomlOptions {
  const orTemplate = (key: string, read: () => string | undefined): string | undefined => {
    const text = annotations.values[key]?.trim() ?? '';
    return isTemplate(text) ? readTemplate(annotations, key, text, podContext) : read();
  };
  const scheme = orTemplate('scheme', () => readScheme(annotations)) ?? 'http';
  const interval = orTemplate('interval', () => readDuration(annotations, 'interval'));
  const path = readPath(annotations);
  const version = annotations.checked('metric-version', '"1" or "2"', (text) => text === '1' || text === '2');
  // The host becomes the `url` tag of every series, so it must match that of the operator named by
  // `--compat`.
  const isJmickey = compat === 'jmickey';
  const origin = `${scheme}://${isJmickey ? 'localhost' : '127.0.0.1'}`;
  return {
    urls: (isJmickey ? ports : ports.toSorted()).map((port) => tomlTemplate(`${origin}:${port}${path}`)),
    interval: interval ? tomlTemplate(interval) : isJmickey ? '10s' : undefined,
    metric_version: version ? Number(version) : isJmickey ? 1 : undefined,
    namepass: annotations.read('namepass', 'patterns such as go_*, http_*', parsePatterns)?.map(tomlTemplate),
    timeout: readDuration(annotations, 'scrape-timeout'),
    ...(annotations.keysWith('scrape-').length > 0 && {
      ...readAuthentication(annotations, podContext),
      ...readTls(annotations, podContext),
    }),
  };
}

function readScheme(annotations: Annotations): string | undefined {
  return annotations.checked('scheme', 'http or https', (text) => /^https?$/i.test(text))?.toLowerCase();
}

function readPorts(annotations: Annotations, podContext: PodContext): (number | string)[] {
  const ports = new Set<number | string>();
  for (const key of ['port', 'ports']) {
    const items = annotations.text(key)?.match(/[^\s,]+/g) ?? [];
    if (items.length > MAX_PORTS) annotations.warn(key, `only the first ${MAX_PORTS} ports are scraped`);
    for (const item of items.slice(0, MAX_PORTS)) {
      const port = isTemplate(item)
        ? readTemplate(annotations, key, item, podContext)
        : readPort(annotations, key, item, podContext);
      if (port) ports.add(port);
    }
  }
  return [...ports];
}

function readPort(
  annotations: Annotations,
  key: string,
  item: string,
  { namedPorts }: PodContext,
): number | undefined {
  const port = parsePort(item) ?? (Object.hasOwn(namedPorts, item) ? namedPorts[item] : undefined);
  if (!port) warnOfPort(annotations, key, item, Object.keys(namedPorts));
  return port;
}

function warnOfPort(annotations: Annotations, key: string, item: string, names: string[]): void {
  const meant = nearest(item, names);
  const fix = meant
    ? `did you mean \`${meant}\`?`
    : 'write a number from 1 to 65535, or the name of a TCP container port';
  const couldBeName = /^(?=.*[a-z])[-a-z0-9]{1,15}$/.test(item);
  annotations[couldBeName ? 'warnForPod' : 'warn'](key, `${quote(item)} is not scraped; ${fix}`);
}

function readPath(annotations: Annotations): string {
  const isUsable = (text: string): boolean => !/[\s\p{Cc}]|%(?![\da-f]{2})/iu.test(text);
  const path =
    annotations.checked('path', 'a path such as /metrics, with %20 for a space', isUsable) ?? '/metrics';
  if (/^[/?$]/.test(path)) return path;
  annotations.warn('path', `${quote(path)} is read as ${quote(`/${path}`)}; start it with a slash`);
  return `/${path}`;
}

export function readDuration(annotations: Annotations, key: string): string | undefined {
  return annotations.read(key, 'a duration such as 10s or 1m30s', (text) => {
    const ms = parseDuration(text) ?? 0;
    if (ms < 1) return undefined;
    // Older images do not accept the unit `d`.
    return text.includes('d') ? `${Math.ceil(ms / SECOND)}s` : text;
  });
}

/**
 * Accepts the forms of both older operators: a TOML array, or a comma-separated list with optional brackets
 * and quotes.
 */
function parsePatterns(text: string): string[] | undefined {
  const parsed = text.startsWith('[') ? parseToml(`[agent]\nlist = ${text}`) : undefined;
  const [section] = parsed && 'sections' in parsed ? parsed.sections : [];
  const items = section && optionOf(section, 'list')?.items?.map((item) => item.text ?? item.source);
  const patterns = (items ?? splitPatterns(text)).filter(Boolean);
  return patterns.length > 0 && patterns.every(isGlob) ? patterns : undefined;
}

function splitPatterns(text: string): string[] {
  const inner = text.startsWith('[') && text.endsWith(']') ? text.slice(1, -1) : text;
  return inner.split(',').map((item) => item.trim().replace(/^['"]|['"]$/g, ''));
}

/** Telegraf exits on a pattern that it cannot compile. These are the forms that suit a metric's name. */
function isGlob(pattern: string): boolean {
  return /^(?:[^[\]{}\\\p{Cc}]|\[!?(?:\w+|a-z|A-Z|0-9)\]|\{[\w:*?]+(?:,[\w:*?]+)*\})+$/u.test(pattern);
}

function readAuthentication(annotations: Annotations, podContext: PodContext): TomlOptions {
  const credential = (key: keyof typeof CREDENTIAL_VARIABLES): RawToml | undefined =>
    readKeySource(annotations, key, 'secretKeyRef') &&
    readVariable(annotations, key, CREDENTIAL_VARIABLES[key], podContext);
  // In this option, `@{` would start a reference to a secret store, and Telegraf has no escape for it.
  const username = annotations.checked(
    'scrape-username',
    'a name without @{',
    (text) => !text.includes('@{'),
  );
  return {
    bearer_token: readFile(annotations, 'scrape-bearer-token-file', podContext),
    bearer_token_string: credential('scrape-bearer-token-secret'),
    username: username && tomlTemplate(username),
    password: credential('scrape-password-secret'),
  };
}

/** Releases before 1.27 escape a variable's value, and those from 1.38 expand it after parsing. */
export function warnOfPastedCredentials(
  annotations: Annotations,
  { image, variables }: PodContext & { image: string },
  isNonStrict: boolean,
): void {
  for (const [key, name] of CREDENTIALS) {
    if (!variables.includes(name)) continue;
    const isPastingRelease = isAtLeast(image, '1.27') && isKnownOlder(image, '1.38');
    if (!isPastingRelease && !isNonStrict) continue;
    const fix = isPastingRelease
      ? 'use Telegraf 1.38 or later'
      : 'put every variable of the config in quotes';
    annotations.warn(
      key,
      `a value with ", \\ or a line break would break this Telegraf's config; avoid those, or ${fix}`,
    );
  }
}

function readTls(annotations: Annotations, podContext: PodContext): TomlOptions {
  const cert = readFile(annotations, 'scrape-tls-cert', podContext);
  const key = readFile(annotations, 'scrape-tls-key', podContext);
  if (!cert !== !key) {
    annotations.warnIfSet(
      ['scrape-tls-cert', 'scrape-tls-key'],
      'has no effect; a certificate and its key go together',
    );
  }
  const serverName = annotations.text('scrape-tls-server-name');
  return {
    tls_ca: readFile(annotations, 'scrape-tls-ca', podContext),
    tls_cert: key && cert,
    tls_key: cert && key,
    tls_server_name: serverName && tomlTemplate(serverName),
    insecure_skip_verify: annotations.boolean('scrape-tls-insecure-skip-verify'),
  };
}

/** Telegraf exits when a TLS file is missing, so a path that no volume can supply is left out. */
function readFile(annotations: Annotations, key: string, { mountPaths }: PodContext): string | undefined {
  const path = annotations.checked(key, 'an absolute path', (text) => /^\/\P{Cc}*$/u.test(text));
  if (path === undefined) return undefined;
  const file = posix.normalize(path);
  if (mountPaths.some((directory) => isWithin(file, directory))) return file;
  annotations.warnForPod(
    key,
    `${quote(path)} is ignored; mount the volume that holds it with \`volume-mounts\``,
  );
  return undefined;
}
