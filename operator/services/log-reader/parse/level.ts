// Detects a line's level. The syslog receiver has the same rules in Starlark, and testdata/levels.ts tests both.

export type Level = 'critical' | 'error' | 'warn' | 'info' | 'debug' | 'unknown';

const NAMES = {
  critical: 'critical crit fatal ftl panic dpanic alert emerg emergency',
  error: 'error err severe fail',
  warn: 'warn warning wrn',
  info: 'info inf information informational notice',
  debug: 'debug dbg dbug trace trce verbose',
};
const LEVELS = new Map(
  Object.entries(NAMES).flatMap(([level, names]) => names.split(' ').map((name) => [name, level as Level])),
);
const LETTERS: Partial<Record<string, Level>> = {
  F: 'critical',
  E: 'error',
  W: 'warn',
  I: 'info',
  D: 'debug',
};
/** As pino and Bunyan write them. */
const NUMBERS: Partial<Record<number, Level>> = {
  60: 'critical',
  50: 'error',
  40: 'warn',
  30: 'info',
  20: 'debug',
  10: 'debug',
};
/** In order of precedence, and matched in any case. */
const KEYS = 'level severity lvl levelname log.level loglevel level_name severitytext @l @level'.split(' ');
/** After any other plain word, `error:` is prose. */
const QUALIFIERS = new Set(['fatal', 'parse', 'php', 'uncaught', 'unhandled']);

const HEAD_LENGTH = 200;
const FIRST_SIX_WORDS = /\S+(?:\s+\S+){0,5}/;
// eslint-disable-next-line no-control-regex
const COLOUR = /\x1b\[[\d;]*m/g;
const KLOG = /^[FEWID]\d{4} /;
const LOGFMT = /(?:^|\s)(?:level|lvl|severity)=(\S*)/;
const WRAPPERS = /^[[\]<>():|]+|[[\]<>():|]+$/g;
/** Every form of a level contains one of these. Most words do not, and need no further work. */
const HINT = new RegExp([...new Set(LEVELS.keys().map((name) => name.slice(0, 3))), '!'].join('|'), 'i');

const named = (name = ''): Level | undefined => LEVELS.get(name.toLowerCase());
const upperCase = (name = ''): Level | undefined => (name === name.toUpperCase() ? named(name) : undefined);

export function levelOf(message: string): Level {
  const record = objectIn(message);
  if (record) return statedLevel(record) ?? 'unknown';
  const head = message
    .slice(0, 2 * HEAD_LENGTH)
    .replace(COLOUR, '')
    .slice(0, HEAD_LENGTH);
  if (KLOG.test(head)) return LETTERS[head.charAt(0)] ?? 'unknown';
  return textLevel(head) ?? 'unknown';
}

function objectIn(text: string): Record<string, unknown> | undefined {
  if (!text.startsWith('{') || !text.trimEnd().endsWith('}')) return undefined;
  try {
    return JSON.parse(text) as Record<string, unknown>;
  } catch {
    return undefined;
  }
}

function statedLevel(record: Record<string, unknown>): Level | undefined {
  const usual = valueLevel(record.level);
  if (usual) return usual;
  const values = new Map(Object.entries(record).map(([key, value]) => [key.toLowerCase(), value]));
  return KEYS.map((key) => valueLevel(values.get(key))).find(Boolean);
}

function valueLevel(value: unknown): Level | undefined {
  if (typeof value === 'number') return NUMBERS[value];
  return typeof value === 'string' ? named(value) : undefined;
}

/** A logger's own notation comes first, then a logfmt key, then a label such as `error:`. */
function textLevel(head: string): Level | undefined {
  const start = FIRST_SIX_WORDS.exec(head)?.[0] ?? '';
  const words = HINT.test(start) ? start.split(/\s+/) : [];
  for (const word of words) {
    const level = HINT.test(word) ? wordLevel(word) : undefined;
    if (level) return level;
  }
  // zap's console encoder separates the time, the level and the message with tabs.
  const columns = head.includes('\t') ? head.split('\t', 3) : [];
  return (columns.length === 3 ? named(columns[1]) : undefined) ?? logfmtLevel(head) ?? labelLevel(words);
}

function wordLevel(word: string): Level | undefined {
  if (word.length === 2 && word.endsWith('!')) return LETTERS[word.charAt(0)];
  const bare = word.replace(WRAPPERS, '');
  const isWrapped = word !== bare && word !== `${bare}:`;
  return (isWrapped ? named(bare) : upperCase(bare)) ?? logfmtLevel(word) ?? compoundLevel(word);
}

/** `ERROR:root:text` (Python), `production.ERROR:` (Monolog), `[proxy:error]` (Apache), `[14][warning]` (Envoy). */
function compoundLevel(word: string): Level | undefined {
  const prefix = /^(?:[^:/=]*\.)?(\w+):/.exec(word)?.[1];
  const bracketed = word.startsWith('[') || word.includes('][') ? word.split('[') : [];
  const tagLevel = (part: string): Level | undefined => named(part.split(']', 1)[0]?.split(':').at(-1));
  return upperCase(prefix) ?? bracketed.map(tagLevel).find(Boolean);
}

function logfmtLevel(text: string): Level | undefined {
  return text.includes('=') ? named(LOGFMT.exec(text)?.[1]?.replaceAll('"', '')) : undefined;
}

function labelLevel(words: readonly string[]): Level | undefined {
  return words
    .map((word, index) => {
      const before = words[index - 1]?.toLowerCase().replace(/,$/, '') ?? '';
      const isProse = /^[a-z]+$/.test(before) && !QUALIFIERS.has(before);
      return word.endsWith(':') && !isProse ? named(word.slice(0, -1)) : undefined;
    })
    .find(Boolean);
}
