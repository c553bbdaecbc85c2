// Flags that parse values as Go programs do, for compatibility with the two older operators.
import { InvalidArgumentError, Option } from 'commander';
import * as z from 'zod';
import { parseDuration } from './duration.ts';
import { UsageError } from './errors.ts';

/** Undefined for anything that Go's `strconv.ParseBool` refuses. */
export function parseBoolean(text: string): boolean | undefined {
  if (['1', 't', 'T', 'true', 'True', 'TRUE'].includes(text)) return true;
  return ['0', 'f', 'F', 'false', 'False', 'FALSE'].includes(text) ? false : undefined;
}

/** Takes `--name`, `--name=true` and `--name=false`. */
export function booleanFlag(name: string, description: string): Option {
  return new Option(`--${name} [true|false]`, description).preset('true').argParser((text) => {
    const value = parseBoolean(text);
    if (value === undefined) throw new InvalidArgumentError('Write true or false.');
    return value;
  });
}

/** Its value is in milliseconds. */
export function durationFlag(name: string, description: string, fallback?: string): Option {
  return new Option(`--${name} <duration>`, description)
    .default(fallback && parseDuration(fallback), fallback)
    .argParser((text) => {
      const ms = parseDuration(text);
      if (ms === undefined) throw new InvalidArgumentError('Write a duration such as 500ms, 15s or 2m.');
      return ms;
    });
}

/** Its value is an array. It takes commas, and may be repeated. */
export function listFlag(name: string, description: string): Option {
  return new Option(`--${name} <a,b>`, description).argParser((text, earlier: string[] | undefined) => [
    ...(earlier ?? []),
    ...text.split(',').flatMap((item) => item.trim() || []),
  ]);
}

/** Checks parsed flags, and names a bad one as the user spelled it. */
export function readFlags<Flags>(schema: z.ZodType<Flags>, flags: unknown): Flags {
  const parsed = schema.safeParse(flags);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(({ path: [key = ''], message }) => {
    const flag = String(key).replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    return `--${flag} ${message}`;
  });
  throw new UsageError(problems.join('; '));
}

export interface ListenAddress {
  /** Absent for every interface. */
  host?: string;
  port: number;
}

const ADDRESS = /^(?:\[([^\]]+)\]|([^:]*)):(\d{1,5})$/;
const MAX_PORT = 65535;

/** `:8080`, `127.0.0.1:8080` or `[::1]:8080`. `0` turns the listener off, and gives undefined. */
export const listenAddress = z.string().transform((text, context): ListenAddress | undefined => {
  if (text === '0' || text === '') return undefined;
  const [, bracketed, plain, port] = ADDRESS.exec(text) ?? [];
  if (Number(port) <= MAX_PORT) return { host: bracketed ?? (plain || undefined), port: Number(port) };
  context.addIssue(`must be an address such as :8080 or 127.0.0.1:8080, or 0 for none, not "${text}"`);
  return z.NEVER;
});
