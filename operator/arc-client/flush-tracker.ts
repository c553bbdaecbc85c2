// Arc acknowledges a write when the rows are in memory, and a write-only token cannot request a flush.
// So durability is inferred: a flush period has passed, in a process that has neither restarted nor failed a flush.
import * as z from 'zod';
import { MINUTE, SECOND } from '../base/time.ts';

/** A start time is derived from the uptime, so it varies with latency. */
const SAME_START_MS = 10 * SECOND;
/** Enough for the writers of a cluster, which a load balancer answers from in turn. */
const MAX_PROCESSES = 16;
/** Arc abandons a flush after 30 s and counts a failure, so by this time a stuck flush has been reported. */
const STUCK_FLUSH_MS = MINUTE;

const arcProcess = z.object({ startedAt: z.number(), failures: z.number(), files: z.number().optional() });

/** What a restarted program needs to verify the writes of its predecessor. */
export const receipt = z.object({ since: z.number(), processes: z.array(arcProcess) });

export type Receipt = z.infer<typeof receipt>;
type ArcProcess = z.infer<typeof arcProcess>;

export interface Reading {
  /** When the request was sent, and when its response arrived. */
  askedAt: number;
  answeredAt: number;
  uptimeMs: number;
  /** Flushes whose rows were dropped. */
  failures: number;
  /** Files written to storage, if the server reports them. */
  files?: number;
}

export type LossReason = 'ArcRestarted' | 'FlushFailed';

export interface Outcome<Position> {
  /** The positions of the writes that are now stored, oldest first. */
  stored: Position[];
  /** If set, every other write may be lost. The caller must resend from its last stored position. */
  lost?: LossReason;
}

interface PendingWrite<Position> {
  position: Position;
  sentAt: number;
  acknowledgedAt: number;
}

export class FlushTracker<Position> {
  readonly #waitMs: number;
  #pending: PendingWrite<Position>[] = [];
  #processes: ArcProcess[] = [];
  #lastFileAt = 0;

  /** `flushMs` is Arc's maximum buffer age. The margin is for the flush itself. */
  constructor(flushMs: number) {
    this.#waitMs = flushMs + Math.max(flushMs / 4, 2 * SECOND);
  }

  get hasPending(): boolean {
    return this.#pending.length > 0;
  }

  get receipt(): Receipt | undefined {
    const [oldest] = this.#pending;
    return oldest && { since: oldest.sentAt, processes: this.#processes };
  }

  /** Adopts the unconfirmed writes of an earlier process as one write. */
  resume({ since, processes }: Receipt, position: Position, now: number): void {
    this.#processes = processes;
    this.#pending = [{ position, sentAt: since, acknowledgedAt: now }];
  }

  add(position: Position, sentAt: number, acknowledgedAt: number): void {
    this.#pending.push({ position, sentAt, acknowledgedAt });
  }

  abandon(): void {
    this.#pending = [];
  }

  observe(reading: Reading): Outcome<Position> {
    const startedAt = reading.answeredAt - reading.uptimeMs;
    const [oldest] = this.#pending;
    const hasRestarted = oldest !== undefined && startedAt > oldest.sentAt;
    // Without pending writes there is nothing to compare, and a quick restart could pass for the old process.
    if (hasRestarted || !oldest) this.#processes = [];
    const hasFailed = this.#record({ startedAt, failures: reading.failures, files: reading.files }, reading);
    if (hasRestarted || hasFailed) {
      this.#pending = [];
      return { stored: [], lost: hasRestarted ? 'ArcRestarted' : 'FlushFailed' };
    }
    const waiting = this.#pending.findIndex((write) => !this.#isFlushed(write, reading));
    const flushed = this.#pending.splice(0, waiting < 0 ? Infinity : waiting);
    return { stored: flushed.map(({ position }) => position) };
  }

  /** Returns whether the process has failed a flush since it was last seen. */
  #record(current: ArcProcess, { answeredAt }: Reading): boolean {
    const known = this.#processes.find(
      ({ startedAt }) => Math.abs(startedAt - current.startedAt) <= SAME_START_MS,
    );
    if (current.files === undefined || (known && current.files !== known.files))
      this.#lastFileAt = answeredAt;
    // Writers that started together look like one process, whose count must not seem to rise repeatedly.
    const failures = Math.max(current.failures, known?.failures ?? 0);
    const others = this.#processes.filter((process) => process !== known);
    this.#processes = [...others, { ...current, failures }].slice(-MAX_PROCESSES);
    return known !== undefined && failures > known.failures;
  }

  /** While storage hangs, time passes and no failure is counted yet, but no file is written either. */
  #isFlushed({ sentAt, acknowledgedAt }: PendingWrite<Position>, { askedAt }: Reading): boolean {
    const overdueMs = askedAt - acknowledgedAt - this.#waitMs;
    return overdueMs >= (this.#lastFileAt > sentAt ? 0 : STUCK_FLUSH_MS);
  }
}
