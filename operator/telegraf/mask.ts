// Masks credentials. Plugins use too many option names to list, so a string is shown only if it is known to
// be safe.
import { CONFIG_KEY } from './names.ts';
import { parseToml, tomlKey, type Entry, type Value } from './toml/index.ts';

const MASK = '***';
/** Masking every occurrence of a shorter string would garble a log. */
const MIN_CREDENTIAL = 4;

const SAFE_OPTIONS = [
  String.raw`\w*(?:interval|timeout|jitter|format|encoding|version)|precision|period|alias|id|instance_id|hostname`,
  String.raw`(?:name|tag|field)(?:pass|drop|include|exclude)|name_(?:override|prefix|suffix)|metricpass`,
  String.raw`database|bucket|organization|retention_policy|topic|method|protocol|include|collectors_exclude`,
  String.raw`files?|path|tls_(?:ca|cert|key|server_name)|ok|warn|fail|order|default|initial|level`,
];
const SAFE_OPTION = new RegExp(`^(?:${SAFE_OPTIONS.join('|')})$`);
const ADDRESS_OPTION = /^(?:urls?|servers?|brokers|endpoint|listen|(?:service_)?address)$/;
const CREDENTIAL_NAME = /pass|secret|token|key|credential|auth|header/i;
const ONLY_REFERENCES = /^(?:(?:Bearer|Token|Basic) )?(?:\$\{\w+\}|@\{\w+:\w+\}|:)+$/;
/** Scheme, user and password, host, path, query. Anything else, such as a connection string, does not match. */
const ADDRESS = /^([a-z][\w+]*:\/\/)?(.*@)?([-\w.:[\]${}]*)(\/[-\w./${}]*)?(\?[^@]*)?$/is;
/** Webhook URLs carry their token as a part of the path. */
const LONG_SEGMENT = /[-\w]{20,}/g;

/** An option, and the innermost table that holds it. */
interface Place {
  table: string;
  key: string;
}

export interface Masked {
  /** The tables and their options. Comments are left out, as old credentials linger in them. */
  text: string;
  /** The values that were masked, for `scrub`. */
  hidden: string[];
}

/** Undefined for a text that is not TOML, in which a credential could be anywhere. */
export function maskConfig(config: string): Masked | undefined {
  const parsed = parseToml(config);
  if ('message' in parsed) return undefined;
  const hidden: string[] = [];
  const tables = parsed.sections.map(({ path, isArray, entries }) => {
    const name = path.map(tomlKey).join('.');
    const lines = entries.map((entry) => `  ${maskEntry(entry, path.at(-1) ?? '', hidden)}\n`);
    return `${isArray ? `[[${name}]]` : `[${name}]`}\n${lines.join('')}`;
  });
  return { text: tables.join(''), hidden };
}

function maskEntry({ key, value }: Entry, table: string, hidden: string[]): string {
  return `${tomlKey(key)} = ${maskValue(value, { table, key }, hidden)}`;
}

function maskValue(value: Value, place: Place, hidden: string[]): string {
  const { items, entries, text, source } = value;
  if (items) return `[${items.map((item) => maskValue(item, place, hidden)).join(', ')}]`;
  if (entries) return `{ ${entries.map((entry) => maskEntry(entry, place.key, hidden)).join(', ')} }`;
  return text === undefined ? maskWord(value, place) : maskText(text, source, place, hidden);
}

function maskWord({ kind, source }: Value, { key }: Place): string {
  // The default of a variable may be a credential too.
  if (kind === 'variable') return source.replace(/(?<=\$\{\w+:?-)[^}]+/g, MASK);
  return kind === 'integer' && CREDENTIAL_NAME.test(key) ? `"${MASK}"` : source;
}

function maskText(text: string, source: string, place: Place, hidden: string[]): string {
  if (ONLY_REFERENCES.test(text) || text === '' || isSafeToShow(place, text)) return source;
  if (ADDRESS_OPTION.test(place.key)) return JSON.stringify(maskAddress(text, hidden));
  if (CREDENTIAL_NAME.test(`${place.table} ${place.key}`)) hidden.push(text, text.split(' ').at(-1) ?? '');
  return `"${MASK}"`;
}

function isSafeToShow({ table, key }: Place, text: string): boolean {
  if (text.includes('://') || /headers$/.test(table)) return false;
  return SAFE_OPTION.test(key) || (/^(?:global_)?tags$/.test(table) && !CREDENTIAL_NAME.test(key));
}

function maskAddress(text: string, hidden: string[]): string {
  const [whole, scheme = '', user, host = '', path = '', query] = ADDRESS.exec(text) ?? [];
  const hide = (part: string): string => {
    hidden.push(part);
    return MASK;
  };
  // In a query or a connection string, an @ may be part of a password, whose end would be mistaken for the
  // host.
  if (whole === undefined || /[?=]/.test(user ?? '')) return hide(text);
  const login = user ? `${hide(user.slice(user.indexOf(':') + 1, -1))}@` : '';
  return `${scheme}${login}${host}${path.replace(LONG_SEGMENT, hide)}${query ? `?${hide(query.slice(1))}` : ''}`;
}

/** For logs and events, in which Telegraf and its servers may repeat what they were given. */
export function scrub(text: string, credentials: readonly string[]): string {
  return credentials
    .map((credential) => credential.trim())
    .filter(({ length }) => length >= MIN_CREDENTIAL)
    .sort((one, other) => other.length - one.length)
    .reduce((rest, credential) => rest.replaceAll(credential, MASK), text)
    .replace(/(?<=:\/\/)[^\s/@]+@/g, `${MASK}@`)
    .replace(/(?<=:\/\/[^\s?"]{1,500}\?)[^\s"]+/g, MASK);
}

/** Every credential in a sidecar's Secret: its files, and those in each config that it holds. */
export function credentialsIn(data: Readonly<Record<string, string>>): string[] {
  return Object.entries(data).flatMap(([key, text]) =>
    key.endsWith(CONFIG_KEY) ? (maskConfig(text)?.hidden ?? []) : text,
  );
}
