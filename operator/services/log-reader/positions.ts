import { isDeepStrictEqual } from 'node:util';
import type { Receipt } from '../../arc-client/index.ts';
import { saveCheckpoint, takeOver, type Checkpoint, type SavedState } from './checkpoint.ts';
import type { ContainerLog, Loss } from './files/container-log.ts';
import type { LogDirectory } from './files/log-directory.ts';

/** Applies saved positions to logs as they are opened, and saves the current ones. */
export class Positions {
  readonly #directory: string;
  readonly #state: SavedState;
  /** The entries of logs that have not been opened yet. */
  readonly #unclaimed: Map<string, Checkpoint['logs'][string]>;
  /** Vanished logs whose last lines were sent but not confirmed. */
  readonly #unconfirmed: Loss[] = [];
  #lastSaved = '';
  #saving: Promise<unknown> = Promise.resolve();

  constructor(directory: string, state: SavedState) {
    this.#directory = directory;
    this.#state = state;
    this.#unclaimed = new Map(Object.entries(state.checkpoint?.logs ?? {}));
  }

  get receipt(): Receipt | undefined {
    return this.#state.checkpoint?.receipt;
  }

  /** `trustsSent` continues after what Arc acknowledged, which the caller must then verify with the receipt. */
  restore(log: ContainerLog, trustsSent: boolean): void {
    const { telegraf } = this.#state;
    const saved = this.#unclaimed.get(log.key);
    const offset = telegraf?.offsets.get(log.key);
    this.#unclaimed.delete(log.key);
    telegraf?.offsets.delete(log.key);
    log.isIgnored = saved?.isIgnored ?? false;
    if (saved) log.restore(saved.stored, trustsSent ? saved.sent : undefined);
    else if (telegraf && offset !== undefined) log.restore(takeOver(log.files, offset, telegraf.savedAt));
  }

  /** Forgets the logs that were deleted while no reader ran, and returns those that may have had unread lines. */
  takeVanished(directory: LogDirectory): Loss[] {
    const losses: Loss[] = [];
    for (const [log, { stored, sent, unsentBytes = 0, isComplete, isIgnored }] of this.#unclaimed) {
      if (directory.exists(log)) continue;
      this.#unclaimed.delete(log);
      if (isIgnored) continue;
      if (!isComplete) losses.push({ log, reason: 'deleted', bytes: unsentBytes });
      // Without a receipt, nothing can show that Arc kept what was sent.
      const unconfirmed = this.receipt ? this.#unconfirmed : losses;
      if (sent) unconfirmed.push({ log, reason: 'deleted', bytes: sent.read - (stored?.read ?? 0) });
    }
    return losses;
  }

  /** What is lost with the vanished logs if Arc has not kept the previous reader's last writes. */
  takeUnconfirmed(): Loss[] {
    return this.#unconfirmed.splice(0);
  }

  async save(
    logs: Iterable<ContainerLog>,
    rest: Pick<Checkpoint, 'receipt' | 'excludedPods'>,
  ): Promise<void> {
    const entries = Object.fromEntries(this.#unclaimed);
    for (const log of logs) {
      const { stored, sent } = log;
      entries[log.key] = {
        stored,
        sent: isDeepStrictEqual(sent, stored) ? undefined : sent,
        unsentBytes: log.unsentBytes || undefined,
        isComplete: log.endsAt(sent) || undefined,
        isIgnored: log.isIgnored || undefined,
      };
    }
    const text = JSON.stringify({ version: 1, ...rest, logs: entries } satisfies Checkpoint);
    if (text === this.#lastSaved) return;
    // The save at shutdown can overlap the main loop's, and both use the same temporary file.
    const saved = this.#saving.then(() => saveCheckpoint(this.#directory, text));
    this.#saving = saved.catch(() => undefined);
    await saved;
    this.#lastSaved = text;
  }
}
