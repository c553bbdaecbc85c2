import { parseBoolean } from '../../base/flags.ts';
import { ANNOTATION_PREFIX } from '../../telegraf/names.ts';

/** Annotations keyed without their prefix. */
export type Values = Readonly<Record<string, string>>;

/** Linux refuses to start a program with a variable of 128 KiB, and no other value needs to be near that. */
const MAX_VALUE = 16 * 1024;
const MAX_QUOTE = 60;

/** Our annotations among a pod's, or undefined if there are none. */
export function ownAnnotations(annotations: Values | undefined): Values | undefined {
  let own: Record<string, string> | undefined;
  for (const key in annotations) {
    if (key.startsWith(ANNOTATION_PREFIX)) {
      (own ??= {})[key.slice(ANNOTATION_PREFIX.length)] = annotations[key] ?? '';
    }
  }
  return own;
}

/** A user's text inside a message: short, and on one line. */
export function quote(text: string): string {
  return JSON.stringify(text.length > MAX_QUOTE ? `${text.slice(0, MAX_QUOTE)}…` : text);
}

/** A pod's annotations over its classes' defaults. It collects a warning for each value that is unusable. */
export class Annotations {
  readonly values: Values;
  readonly warnings: string[] = [];
  readonly #own: Values | undefined;
  readonly #keys: string[];

  /** Without `own` there is no pod, and only the defaults are being checked. */
  constructor(own: Values | undefined, defaults?: Values) {
    this.#own = own;
    this.values = defaults || !own ? { ...defaults, ...own } : own;
    this.#keys = Object.keys(this.values).sort();
  }

  /** The keys with this prefix, in an order that does not depend on how they were written. */
  keysWith(prefix: string): string[] {
    return this.#keys.filter((key) => key.startsWith(prefix));
  }

  /** Exactly as written. */
  literal(key: string): string | undefined {
    const value = this.values[key];
    if (value === undefined || (value.length <= MAX_VALUE && !value.includes('\0'))) return value;
    this.warn(key, `is ignored; a value may have up to ${MAX_VALUE} characters, and no NUL`);
    return undefined;
  }

  /** Trimmed, and undefined when empty. */
  text(key: string): string | undefined {
    return this.literal(key)?.trim() || undefined;
  }

  /** Parses the value. If `parse` returns undefined, adds a warning that says what was expected. */
  read<T>(key: string, expected: string, parse: (text: string) => T | undefined): T | undefined {
    const text = this.text(key);
    if (text === undefined) return undefined;
    const parsed = parse(text);
    if (parsed === undefined) this.warn(key, `${quote(text)} is ignored; write ${expected}`);
    return parsed;
  }

  checked(key: string, expected: string, isValid: (text: string) => boolean): string | undefined {
    return this.read(key, expected, (text) => (isValid(text) ? text : undefined));
  }

  boolean(key: string): boolean | undefined {
    return this.read(key, '"true" or "false"', parseBoolean);
  }

  /** The key as it appears in messages. */
  nameOf(key: string): string {
    const short = key.slice(0, 100);
    if (!this.#own) return short;
    return Object.hasOwn(this.#own, key) ? ANNOTATION_PREFIX + short : `the class default ${short}`;
  }

  warn(key: string, problem: string): void {
    this.warnings.push(`${this.nameOf(key)}: ${problem}`);
  }

  /** For a value that is wrong for this pod, and could be right for another. */
  warnForPod(key: string, problem: string): void {
    if (this.#own) this.warn(key, problem);
  }

  /** Warns about each of these keys that the pod itself sets. An unused class default is not a mistake. */
  warnIfSet(keys: readonly string[], problem: string): void {
    for (const key of keys) if (this.#own?.[key]) this.warn(key, problem);
  }
}
