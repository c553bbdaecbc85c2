// The config that a sidecar ran before its latest change, kept in its own Secret under further keys.
import { CONFIG_KEY, SUSPENDED_CONFIG_KEY } from '../../../telegraf/names.ts';

/** A Secret's values, in base64. */
export type Data = Readonly<Record<string, string>>;

/** No class's secret has a dot or a dash in its name. */
const PREFIX = 'last-working.';
/** The API server's limit, in base64. */
const MAX_SECRET = (1024 * 1024 * 4) / 3;

export function isLiveKey(key: string): boolean {
  return !key.startsWith(PREFIX) && key !== SUSPENDED_CONFIG_KEY;
}

/** `kept` has the earlier config, and those of its files that the live one lacks or has with another value. */
export function split(data: Data): { live: Data; kept: Data | undefined } {
  const entries = Object.entries(data);
  const kept = entries
    .filter(([key]) => key.startsWith(PREFIX))
    .map(([key, value]) => [key.slice(PREFIX.length), value] as const);
  return {
    live: Object.fromEntries(entries.filter(([key]) => isLiveKey(key))),
    kept: kept.length > 0 ? Object.fromEntries(kept) : undefined,
  };
}

export function join(live: Data, kept: Data | undefined): Data {
  return {
    ...live,
    ...Object.fromEntries(Object.entries(kept ?? {}).map(([key, value]) => [PREFIX + key, value])),
  };
}

/**
 * What must be kept of `earlier` beside `next`. A file that they share goes on rotating, and one that differs
 * stays as it was, so that a credential for a new address never reaches the old one.
 */
export function difference(earlier: Data, next: Data): Data | undefined {
  if (earlier[CONFIG_KEY] === next[CONFIG_KEY]) return undefined;
  const kept = Object.fromEntries(Object.entries(earlier).filter(([key, value]) => next[key] !== value));
  const sizeOf = (data: Data): number => Object.values(data).reduce((sum, { length }) => sum + length, 0);
  // A fallback holds the kept files twice.
  return sizeOf(next) + 2 * sizeOf(kept) <= MAX_SECRET ? kept : undefined;
}
