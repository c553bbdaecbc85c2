import { DAY, HOUR, MINUTE, SECOND } from './time.ts';

const UNIT_MS: Record<string, number> = {
  ns: 1e-6,
  us: 1e-3,
  µs: 1e-3,
  μs: 1e-3,
  ms: 1,
  s: SECOND,
  m: MINUTE,
  h: HOUR,
  d: DAY,
};
const TERM = /(\d+(?:\.\d*)?|\.\d+)(ns|us|µs|μs|ms|s|m|h|d)/y;
/** Go counts nanoseconds in 64 bits, which is about 292 years. */
const MAX_MS = 2 ** 63 / 1e6;
const MAX_TEXT = 64;

/** Milliseconds in a Go duration such as `1m30s`, also taking days (`30d`). Undefined if malformed. */
export function parseDuration(text: string): number | undefined {
  if (text === '0') return 0;
  if (text === '' || text.length > MAX_TEXT) return undefined;
  let total = 0;
  for (TERM.lastIndex = 0; TERM.lastIndex < text.length;) {
    const [, amount, unit] = TERM.exec(text) ?? [];
    if (unit === undefined) return undefined;
    total += Number(amount) * (UNIT_MS[unit] ?? NaN);
  }
  return total < MAX_MS ? total : undefined;
}

/** Milliseconds in a duration that a schema has already accepted. */
export function durationMs(text: string): number {
  const ms = parseDuration(text);
  if (ms === undefined) throw new RangeError(`"${text}" is not a duration such as 30s, 5m or 7d`);
  return ms;
}
