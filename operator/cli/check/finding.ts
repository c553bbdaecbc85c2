import { DAY, HOUR, MINUTE, SECOND } from '../../base/time.ts';

/**
 * Worst first. `unknown` is for what could not be checked, and `skipped` for what does not apply to the
 * cluster.
 */
export const STATUSES = ['error', 'unknown', 'warning', 'ok', 'skipped'] as const;
export type Status = (typeof STATUSES)[number];

export type Finding =
  | { status: 'ok' | 'skipped'; message: string }
  | { status: 'error' | 'unknown' | 'warning'; message: string; fix: string };

export const ok = (message: string): Finding => ({ status: 'ok', message });
export const skipped = (message: string): Finding => ({ status: 'skipped', message });
export const warning = (message: string, fix: string): Finding => ({ status: 'warning', message, fix });
export const failure = (message: string, fix: string): Finding => ({ status: 'error', message, fix });
export const unknown = (message: string, fix: string): Finding => ({ status: 'unknown', message, fix });

/** The findings, or the fallback if there are none. */
export function orElse(findings: Finding[], fallback: Finding): Finding[] {
  return findings.length > 0 ? findings : [fallback];
}

export function worstOf(results: readonly { status: Status }[]): Status {
  return STATUSES.find((status) => results.some((each) => each.status === status)) ?? 'skipped';
}

const UNITS = Object.entries({ d: DAY, h: HOUR, m: MINUTE });

/** Such as `90s` or `3d`. */
export function formatSpan(ms: number): string {
  const [unit, size] = UNITS.find(([, length]) => ms >= 2 * length) ?? ['s', SECOND];
  return `${Math.floor(Math.max(ms, 0) / size)}${unit}`;
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}
