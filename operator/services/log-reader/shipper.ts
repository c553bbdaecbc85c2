// The reader's main loop: read, write, confirm, save.
import { setImmediate } from 'node:timers/promises';
import { RowBatch, type ArcWriter } from '../../arc-client/index.ts';
import { backoff, MINUTE, SECOND, sleep } from '../../base/time.ts';
import type { ContainerLog, Loss } from './files/container-log.ts';
import type { Cursor } from './files/cursor.ts';
import { LogDirectory, SCAN_INTERVAL_MS, type DirectoryOptions } from './files/log-directory.ts';
import { describeLoss, type Health } from './health.ts';
import type { Emit } from './parse/line.ts';
import type { PodExclusions } from './pod-exclusions.ts';
import type { Positions } from './positions.ts';
import { LOGS_TABLE, rowBuilder, type Container, type LogRow } from './rows.ts';
import { Scheduler, type Consumer } from './scheduler.ts';
import { isArcRoutine, isSelected, type Selection } from './selection.ts';

const IDLE_MS = 200;
/** How long rows wait for their batch to fill. */
const BATCH_AGE_MS = SECOND;
const SAVE_INTERVAL_MS = SECOND;
const MAX_RETRY_MS = 5 * SECOND;
const MAX_UNREPORTED_LOSSES = 1000;

/** The logs that one write advanced. */
export type Cursors = ReadonlyMap<ContainerLog, Cursor>;

export interface ShipperOptions extends Pick<DirectoryOptions, 'multiline' | 'deletedLimits'> {
  root: string;
  node: string;
  /** The reader's own container, under which it stores a row for each loss. */
  self: Container;
  selection: Selection;
  positions: Positions;
  exclusions: PodExclusions;
  health: Health;
  writer: ArcWriter<Cursors>;
  /** Delivers rows by way of Telegraf, if they are not written directly. */
  relay?: (rows: readonly LogRow[]) => Promise<void>;
}

export class Shipper {
  readonly directory: LogDirectory;
  readonly #options: ShipperOptions;
  readonly #scheduler: Scheduler;
  readonly #batch = new RowBatch<LogRow>(LOGS_TABLE);
  #advanced = new Set<ContainerLog>();
  /** Set while the batch is being sent, or has failed to be. Nothing is read meanwhile. */
  #sending: Cursors | undefined;
  #losses: Loss[] = [];
  #isStarting = true;
  readonly #due = { send: 0, check: 0, save: 0 };
  #failedFlushes = 0;

  constructor(options: ShipperOptions) {
    const { root, positions, health, multiline, deletedLimits } = options;
    this.#options = options;
    this.directory = new LogDirectory(root, {
      multiline,
      deletedLimits,
      onOpen: (log) => positions.restore(log, this.#isStarting && positions.receipt !== undefined),
      onLoss: (loss) => this.#report(loss),
      onError: (path, error) => health.error('cannot open a log file', error, { path }),
    });
    this.#scheduler = new Scheduler(this.directory.logs);
  }

  /** Opens the files at their saved positions. Throws if the root cannot be read. */
  start(): void {
    const { positions, writer } = this.#options;
    this.directory.scan(Date.now());
    this.#isStarting = false;
    for (const loss of positions.takeVanished(this.directory)) this.#report(loss);
    const sent = [...this.directory.logs.values()].flatMap((log) =>
      log.sent ? [[log, log.sent] as const] : [],
    );
    if (positions.receipt) writer.resume(positions.receipt, new Map(sent));
  }

  /** After the signal, it sends what it has read and returns. Call `save` then. */
  async run(signal: AbortSignal): Promise<void> {
    // Files must be opened before the kubelet deletes them, also while a write is blocked.
    const scanning = setInterval(() => this.#scan(), SCAN_INTERVAL_MS);
    let failures = 0;
    for (let isLast = false; !isLast;) {
      isLast = signal.aborted;
      try {
        // Lets the scan run during a backlog.
        await setImmediate();
        const pauseMs = await this.#step(isLast);
        failures = 0;
        if (pauseMs > 0) await sleep(pauseMs, signal);
      } catch (error) {
        this.#options.health.writeFailed(error);
        this.#due.check = 0;
        await sleep(backoff(++failures, IDLE_MS, MAX_RETRY_MS), signal);
      }
      if (this.#isDue('save', SAVE_INTERVAL_MS)) await this.save();
    }
    clearInterval(scanning);
  }

  async save(): Promise<void> {
    const { positions, writer, exclusions, health } = this.#options;
    for (const loss of positions.takeVanished(this.directory)) this.#report(loss);
    const logs = [...this.directory.logs.values()];
    const excludedPods = exclusions.excludedAmong(logs.map(({ container }) => container));
    await positions
      .save(logs, { receipt: writer.receipt, excludedPods })
      .catch((error: unknown) =>
        health.error('cannot save the positions; a restart will repeat lines', error),
      );
  }

  /** Returns how long to pause. */
  async #step(isLast: boolean): Promise<number> {
    if (this.#isDue('check', this.#options.writer.checkIntervalMs)) {
      const pauseMs = await this.#confirm();
      if (pauseMs > 0) return pauseMs;
    }
    const hadData = !this.#sending && (await this.#scheduler.readRound(this.#consumer(), Date.now()));
    const hasWork = this.#advanced.size + this.#batch.length + this.#losses.length > 0;
    const isUrgent = this.#sending !== undefined || this.#batch.isFull || (isLast && hasWork);
    if (isUrgent || (hasWork && this.#isDue('send', BATCH_AGE_MS))) await this.#send();
    return isUrgent || hadData ? 0 : IDLE_MS;
  }

  #isDue(task: 'send' | 'check' | 'save', intervalMs: number): boolean {
    const now = performance.now();
    if (now < this.#due[task]) return false;
    this.#due[task] = now + intervalMs;
    return true;
  }

  #scan(): void {
    try {
      this.directory.scan(Date.now());
    } catch (error) {
      this.#options.health.error('cannot list the log directory', error);
    }
  }

  #consumer(): Consumer {
    const { selection, exclusions, health, node } = this.#options;
    const batch = this.#batch;
    const now = Date.now();
    return {
      get isFull() {
        return batch.isFull;
      },
      decide: ({ container }) =>
        isSelected(selection, container) ? exclusions.decide(container, now) : 'skip',
      emitterFor({ container }): Emit {
        const toRow = rowBuilder(container, node, now);
        return (line) => {
          const row = toRow(line);
          if (!isArcRoutine(row)) batch.add(row);
        };
      },
      onProgress: (log) => this.#advanced.add(log),
      onError: ({ key }, error) => health.error('cannot read a log file', error, { path: key }),
    };
  }

  async #send(): Promise<void> {
    const { writer, relay, health } = this.#options;
    const batch = this.#batch;
    const cursors = (this.#sending ??= this.#seal());
    await (relay ? writer.track(cursors, () => relay(batch.rows())) : writer.write(batch, cursors));
    for (const [log, cursor] of cursors) log.sent = cursor;
    health.totals.rows += batch.length;
    this.#discardBatch();
  }

  #seal(): Cursors {
    const { self, node } = this.#options;
    const toRow = rowBuilder(self, node, Date.now());
    for (const [position, loss] of this.#losses.splice(0).entries()) {
      const row = toRow({ time: NaN, stream: '', position, text: describeLoss(loss) });
      this.#batch.add({ ...row, level: 'error' });
    }
    const cursors = new Map<ContainerLog, Cursor>();
    for (const log of this.#advanced) {
      const { cursor } = log;
      if (cursor) cursors.set(log, cursor);
    }
    return cursors;
  }

  #discardBatch(): void {
    this.#batch.clear();
    this.#advanced = new Set();
    this.#sending = undefined;
  }

  /** Returns how long to pause. */
  async #confirm(): Promise<number> {
    const { writer, health, positions } = this.#options;
    const { stored, lost } = await writer.check();
    for (const cursors of stored) for (const [log, cursor] of cursors) log.confirm(cursor);
    if (stored.length > 0) this.#failedFlushes = 0;
    const unconfirmed = lost || stored.length > 0 ? positions.takeUnconfirmed() : [];
    if (!lost) return 0;
    for (const loss of unconfirmed) this.#report(loss);
    health.rewound(lost);
    this.#discardBatch();
    for (const log of this.directory.logs.values()) log.rewind();
    if (lost !== 'FlushFailed') return 0;
    health.writeFailed('Arc accepts rows but fails to flush them');
    // The failure may concern another table, and then each attempt stores the same rows again.
    return backoff(++this.#failedFlushes, SECOND, MINUTE);
  }

  #report(loss: Loss): void {
    this.#options.health.lost(loss);
    if (this.#losses.length < MAX_UNREPORTED_LOSSES) this.#losses.push(loss);
  }
}
