import type { ContainerLog } from './files/container-log.ts';
import type { Emit } from './parse/line.ts';

/** Of unfinished lines and stack traces, over all containers. Beyond it, they are emitted in parts. */
const MAX_HELD_BYTES = 16 * 2 ** 20;
/** A turn is one chunk, and a few more where that finishes a long line, so that it need not be held. */
const MAX_CHUNKS_PER_TURN = 5;
const LONG_LINE_BYTES = 8 * 1024;

export interface Consumer {
  readonly isFull: boolean;
  /** `wait` leaves the log's lines for later, and `skip` discards them. */
  decide(log: ContainerLog): 'read' | 'skip' | 'wait';
  emitterFor(log: ContainerLog): Emit;
  /** The log's cursor may have moved. */
  onProgress(log: ContainerLog): void;
  onError(log: ContainerLog, error: unknown): void;
}

/** Reads logs round-robin, so that a noisy container delays each other one by at most a turn. */
export class Scheduler {
  readonly #logs: ReadonlyMap<string, ContainerLog>;
  /** It outlives a batch, or the first logs would fill every one. */
  #round: Iterator<ContainerLog, undefined>;
  #heldBytes = 0;

  constructor(logs: ReadonlyMap<string, ContainerLog>) {
    this.#logs = logs;
    this.#round = logs.values();
  }

  /** Gives each log at most one turn, and stops early if the consumer is full. Returns whether any had data. */
  async readRound(consumer: Consumer, now: number): Promise<boolean> {
    let hadData = false;
    for (let turns = this.#logs.size; turns > 0 && !consumer.isFull; turns--) {
      const log = this.#next();
      if (!log) break;
      try {
        const decision = consumer.decide(log);
        log.isIgnored = decision === 'skip';
        if (log.isIgnored && log.reader.skip()) consumer.onProgress(log);
        if (decision === 'read' && (await this.#turn(log, consumer, now))) hadData = true;
      } catch (error) {
        consumer.onError(log, error);
      }
    }
    return hadData;
  }

  #next(): ContainerLog | undefined {
    const { value } = this.#round.next();
    if (value) return value;
    this.#round = this.#logs.values();
    this.#heldBytes = this.#logs.values().reduce((sum, { reader }) => sum + reader.heldBytes, 0);
    return this.#round.next().value;
  }

  async #turn(log: ContainerLog, consumer: Consumer, now: number): Promise<boolean> {
    const { reader } = log;
    const heldBefore = reader.heldBytes;
    const emit = consumer.emitterFor(log);
    let chunks = 0;
    while (await reader.read(emit, now)) {
      const hasEndedLine = reader.heldBytes < LONG_LINE_BYTES;
      if (++chunks >= MAX_CHUNKS_PER_TURN || hasEndedLine) break;
    }
    const isOverLimit = this.#heldBytes + reader.heldBytes - heldBefore > MAX_HELD_BYTES;
    if (isOverLimit && reader.heldBytes >= LONG_LINE_BYTES) reader.flush(emit);
    this.#heldBytes += reader.heldBytes - heldBefore;
    if (chunks > 0 || reader.heldBytes !== heldBefore) consumer.onProgress(log);
    return chunks > 0;
  }
}
