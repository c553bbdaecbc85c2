// The reader's main loop: read, write, confirm, save.
import { setImmediate } from 'node:timers/promises';
import type { ArcWriter } from '../../arc-client/index.ts';
import { backoff, SECOND, sleep } from '../../base/time.ts';
import type { Loss } from './files/container-log.ts';
import { LogDirectory, SCAN_INTERVAL_MS, type DirectoryOptions } from './files/log-directory.ts';
import { describeLoss, type Health } from './health.ts';
import { Outbox, type Deliver, type Shipment } from './outbox.ts';
import type { Emit } from './parse/line.ts';
import type { PodExclusions } from './pod-exclusions.ts';
import type { Positions } from './positions.ts';
import { RewindPolicy } from './rewind-policy.ts';
import { rowBuilder, type Container } from './rows.ts';
import { Scheduler, type Consumer } from './scheduler.ts';
import { isArcRoutine, isSelected, type Selection } from './selection.ts';

const IDLE_MS = 200;
/** How long rows wait for their batch to fill. */
const BATCH_AGE_MS = SECOND;
const SAVE_INTERVAL_MS = SECOND;
const MAX_RETRY_MS = 5 * SECOND;

export interface ShipperOptions extends Pick<DirectoryOptions, 'multiline'> {
  root: string;
  node: string;
  /** The reader's own container, under which it stores a row for each loss. */
  self: Container;
  selection: Selection;
  positions: Positions;
  exclusions: PodExclusions;
  health: Health;
  writer: ArcWriter<Shipment>;
  flushMs: number;
  /** Set if the rows are not written directly. */
  relay?: Deliver;
}

export class Shipper {
  readonly directory: LogDirectory;
  readonly #options: ShipperOptions;
  readonly #scheduler: Scheduler;
  readonly #outbox: Outbox;
  readonly #rewinds: RewindPolicy;
  readonly #due = { send: 0, check: 0, save: 0 };
  #isStarting = true;

  constructor(options: ShipperOptions) {
    const { root, positions, health, multiline } = options;
    this.#options = options;
    this.directory = new LogDirectory(root, {
      multiline,
      onOpen: (log) => positions.restore(log, this.#isStarting && positions.receipt !== undefined),
      onLoss: (loss) => this.#report(loss),
      onError: (path, error) => health.error('cannot open a log file', error, { path }),
    });
    this.#scheduler = new Scheduler(this.directory.logs);
    this.#outbox = new Outbox(options.writer, options.relay);
    this.#rewinds = new RewindPolicy(options.flushMs);
  }

  /** Opens the files at their saved positions. Throws if the root cannot be read. */
  start(): void {
    const { positions, writer } = this.#options;
    this.directory.scan(Date.now());
    this.#isStarting = false;
    for (const loss of positions.takeVanished(this.directory)) this.#report(loss);
    const sent = this.directory.logs.values().flatMap((log) => (log.sent ? [[log, log.sent] as const] : []));
    if (positions.receipt) writer.resume(positions.receipt, { cursors: new Map(sent), reportCount: 0 });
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
        const isBusy = await this.#step(isLast);
        failures = 0;
        if (!isBusy) await sleep(IDLE_MS, signal);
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
    // Without a receipt, the next reader starts at the stored positions.
    const receipt = this.#rewinds.isPostponing ? undefined : writer.receipt;
    await positions
      .save(logs, { receipt, excludedPods })
      .catch((error: unknown) =>
        health.error('cannot save the positions; a restart will repeat lines', error),
      );
  }

  /** Returns whether more may be waiting. */
  async #step(isLast: boolean): Promise<boolean> {
    const { writer, health } = this.#options;
    const outbox = this.#outbox;
    if (this.#isDue('check', writer.checkIntervalMs)) await this.#check();
    const hadData = await this.#scheduler.readRound(this.#consumer(), Date.now());
    const { isFull } = outbox;
    if (isFull || (!outbox.isEmpty && (isLast || this.#isDue('send', BATCH_AGE_MS)))) {
      const rows = await outbox.send();
      health.totals.rows += rows;
    }
    return isFull || hadData;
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
    const outbox = this.#outbox;
    const now = Date.now();
    return {
      get isFull() {
        return outbox.isFull;
      },
      decide: ({ container }) =>
        isSelected(selection, container) ? exclusions.decide(container, now) : 'skip',
      emitterFor({ container }): Emit {
        const toRow = rowBuilder(container, node, now);
        return (line) => {
          const row = toRow(line);
          if (!isArcRoutine(row)) outbox.add(row);
        };
      },
      onProgress: (log) => outbox.addProgress(log),
      onError: ({ key }, error) => health.error('cannot read a log file', error, { path: key }),
    };
  }

  async #check(): Promise<void> {
    const { writer, health, positions } = this.#options;
    const outcome = await writer.check();
    if (outcome.lost === 'FlushFailed') health.writeFailed('Arc accepts rows but fails to flush them');
    const reason = this.#rewinds.decide(outcome, performance.now());
    if (reason) {
      // The writes that are still pending carry positions from before the rewind.
      writer.abandon();
      this.#outbox.rewind();
      health.rewound(reason);
      for (const log of this.directory.logs.values()) log.rewind();
      for (const loss of positions.takeUnconfirmed()) this.#report(loss);
    } else if (outcome.stored.length > 0 && !this.#rewinds.isPostponing) {
      for (const shipment of outcome.stored) this.#outbox.confirm(shipment);
      positions.takeUnconfirmed();
    }
  }

  #report(loss: Loss): void {
    const { self, node, health } = this.#options;
    health.lost(loss);
    const line = {
      time: NaN,
      stream: '',
      position: health.totals.lostFiles,
      text: describeLoss(loss),
    } as const;
    this.#outbox.addReport({ ...rowBuilder(self, node, Date.now())(line), level: 'error' });
  }
}
