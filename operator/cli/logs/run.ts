// `telegraf-arc logs`
import { once } from 'node:events';
import * as z from 'zod';
import { messageOf, UsageError } from '../../base/errors.ts';
import { readFlags } from '../../base/flags.ts';
import { backoff, DAY, SECOND, sleep, timestamp } from '../../base/time.ts';
import { namespaceName } from '../../crd/fields.ts';
import { hasStatus } from '../../kube/api-error.ts';
import type { KubeClient } from '../../kube/client.ts';
import {
  instant,
  LEVELS,
  MAX_RANGE_DAYS,
  MAX_WORKLOADS,
  type LogLine,
} from '../../services/heartbeat/reading-api.ts';
import { connectionFlags, connectToReceivers, theOnly } from '../fleet/connection.ts';
import { ReceiverUnavailable } from '../fleet/receiver-client.ts';
import { parseWorkload } from '../fleet/workload-argument.ts';
import { Follower } from './follower.ts';
import { LogSource, type Range } from './log-source.ts';
import { resolveSelector } from './selector.ts';

const POLL_MS = 2 * SECOND;
const RESOLVE_EVERY_MS = 15 * SECOND;
const TAIL_MESSAGE = 'must be a number of lines, or -1 for all';

const flagSchema = connectionFlags.extend({
  namespace: namespaceName.optional(),
  selector: z.string().optional(),
  container: z.string().default(''),
  since: z.number().positive('must be longer than 0s'),
  sinceTime: instant.optional(),
  untilTime: instant.optional(),
  tail: z.coerce.number(TAIL_MESSAGE).int(TAIL_MESSAGE).min(-1, TAIL_MESSAGE),
  follow: z.boolean(),
  maxDelay: z.number(),
  level: z.enum(LEVELS, `must be one of ${LEVELS.join(', ')}`).optional(),
  grep: z.string().default(''),
  regex: z.string().default(''),
  prefix: z.boolean(),
  timestamps: z.boolean(),
  output: z.enum(['text', 'json']),
});

type Flags = z.infer<typeof flagSchema>;

export async function printLogs(target: string | undefined, rawFlags: unknown): Promise<void> {
  const flags = readFlags(flagSchema, rawFlags);
  if (target !== undefined && flags.selector)
    throw new UsageError('name a workload or use --selector, not both');
  const workload = target === undefined ? '' : parseWorkload(target);
  const range = rangeOf(flags);
  const connection = await connectToReceivers(flags);
  const namespace = flags.namespace ?? connection.namespace ?? 'default';
  const receiver = theOnly(connection.receivers);
  const { container, level = '', grep: search, regex, selector } = flags;
  const source = new LogSource(receiver, namespace, { workload, container, level, search, regex });
  const updateSelection = selector
    ? selectionUpdater(source, connection.client, namespace, selector)
    : undefined;
  try {
    await updateSelection?.();
    await (flags.follow ? follow(source, range, flags, updateSelection) : printOnce(source, range, flags));
  } finally {
    await receiver.close();
  }
}

function rangeOf({ since: age, sinceTime, untilTime }: Flags): Range {
  const until = untilTime ?? Date.now();
  const since = sinceTime ?? Math.floor(until - age);
  if (since >= until)
    throw new UsageError(`--since-time must be before ${untilTime ? '--until-time' : 'now'}`);
  if (until - since > MAX_RANGE_DAYS * DAY)
    throw new UsageError(
      `at most ${MAX_RANGE_DAYS} days can be read at once. Use --until-time for older lines.`,
    );
  return { since, until };
}

/** A workload stays selected after it has gone, because its last lines may still arrive. */
function selectionUpdater(
  source: LogSource,
  client: KubeClient | undefined,
  namespace: string,
  selector: string,
): () => Promise<void> {
  if (!client) throw new UsageError('--selector needs a kubeconfig');
  let selected = new Set<string>();
  let resolvedAt = -Infinity;
  return async () => {
    if (Date.now() - resolvedAt < RESOLVE_EVERY_MS) return;
    const found = await resolveSelector(client, namespace, selector).catch((error: unknown) => {
      throw hasStatus(error, 400, 401, 403) ? error : new ReceiverUnavailable(messageOf(error));
    });
    resolvedAt = Date.now();
    selected = selected.union(new Set(found));
    if (selected.size === 0)
      throw new UsageError(
        `nothing in ${namespace} has the labels ${selector}. Name a workload that is gone as TYPE/NAME.`,
      );
    if (selected.size > MAX_WORKLOADS)
      throw new UsageError(
        `${selector} selects over ${MAX_WORKLOADS} workloads. Narrow it, or name one as TYPE/NAME.`,
      );
    source.filter.workload = [...selected].join();
  };
}

async function printOnce(source: LogSource, range: Range, flags: Flags): Promise<void> {
  const lines = flags.tail < 0 ? source.lines(range) : await lastLines(source, range, flags.tail);
  if ((await printAll(lines, flags)) === 0 && flags.tail !== 0)
    console.error(`No lines since ${timestamp(range.since)} match. Use --since to look further back.`);
}

/** Oldest first. */
async function lastLines(source: LogSource, range: Range, count: number): Promise<LogLine[]> {
  if (count === 0) return [];
  const lines: LogLine[] = [];
  for await (const line of source.lines(range, 'newest', count)) if (lines.push(line) === count) break;
  return lines.reverse();
}

async function follow(
  source: LogSource,
  range: Range,
  flags: Flags,
  updateSelection: (() => Promise<void>) | undefined,
): Promise<never> {
  const follower = await (flags.tail < 0 ? printHistory : printTail)(source, range, flags);
  for (let failures = 0; ;) {
    try {
      await updateSelection?.();
      await printAll(follower.poll(Date.now()), flags);
      failures = 0;
    } catch (error) {
      if (!(error instanceof ReceiverUnavailable)) throw error;
      if (++failures === 1) console.error(`Retrying, and no line will be skipped: ${error.message}`);
    }
    await sleep(failures > 0 ? backoff(failures, POLL_MS, 30 * SECOND) : POLL_MS);
  }
}

/** Prints the lines that are too old to be followed, and returns a follower for the others. */
async function printHistory(source: LogSource, { since, until }: Range, flags: Flags): Promise<Follower> {
  const start = Math.max(since, Math.floor(until - flags.maxDelay));
  if (since < start) await printAll(source.lines({ since, until: start }), flags);
  return new Follower(source, start, flags.maxDelay);
}

/** Prints the tail, and returns a follower for every line that comes after its first. */
async function printTail(source: LogSource, range: Range, flags: Flags): Promise<Follower> {
  if (flags.tail === 0) return new Follower(source, range.until, flags.maxDelay);
  const tail = await lastLines(source, range, flags.tail);
  const first = tail.length === flags.tail ? tail[0] : undefined;
  const start = Math.max(
    first ? Date.parse(first.time) : range.since,
    Math.floor(range.until - flags.maxDelay),
  );
  const follower = new Follower(source, start, flags.maxDelay);
  if (first) {
    // Ranges are in milliseconds, and lines before the tail may share the millisecond of its first.
    const ms = Date.parse(first.time);
    for await (const line of source.lines({ since: ms, until: ms + 1 })) {
      if (line.id === first.id) break;
      follower.see(line);
    }
  }
  for (const line of tail) follower.see(line);
  await printAll(tail, flags);
  return follower;
}

/** Returns the number of lines. */
async function printAll(lines: AsyncIterable<LogLine> | LogLine[], flags: Flags): Promise<number> {
  let count = 0;
  for await (const line of lines) {
    count++;
    if (!process.stdout.write(`${format(line, flags)}\n`)) await once(process.stdout, 'drain');
  }
  return count;
}

function format({ id, ...line }: LogLine, { output, prefix, timestamps }: Flags): string {
  if (output === 'json') return JSON.stringify(line);
  const origin = prefix ? `[pod/${line.pod}/${line.container}] ` : '';
  return `${origin}${timestamps ? `${line.time} ` : ''}${line.message}`;
}
