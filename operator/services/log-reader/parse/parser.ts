import type { Emit } from './line.ts';
import { parseRecords, type LogRecord, type Stream } from './records.ts';
import { StreamJoiner } from './stream-joiner.ts';

/** A physical line that does not fit in a chunk is parsed in parts. Docker's longest is below 100 KiB. */
export const CHUNK_BYTES = 256 * 1024;
/** Bounds the rows that one chunk of very short lines adds to a batch. */
const MAX_LINES_PER_CHUNK = 5000;
const NEWLINE = 0x0a;
const STREAMS = ['stdout', 'stderr', ''] as const;

/**
 * How far a log has been emitted, in bytes across its files. The streams interleave, so one can hold
 * an unfinished line while later lines of the other have been emitted.
 */
export interface Progress {
  read: number;
  /** For each stream that holds something back, the position of its oldest record that was not emitted. */
  held?: Partial<Record<Stream, number>>;
}

/** Where to read from so that no line is missed. */
export function resumePosition({ read, held }: Progress): number {
  return held ? Math.min(read, ...Object.values(held)) : read;
}

/** Turns the bytes of one container's log into lines. It does no I/O. */
export class LogParser {
  /** The position of the next byte that `parse` expects. */
  position: number;
  readonly #streams: Record<Stream, StreamJoiner>;
  /** What was emitted before this parser started, and must be skipped. */
  readonly #before: Progress;
  /** The header of a physical line that continues in the next chunk. */
  #oversized: LogRecord | undefined;
  #lastTime = NaN;

  constructor(multiline: boolean, progress: Progress = { read: 0 }) {
    const joiner = (): StreamJoiner => new StreamJoiner(multiline);
    this.#streams = { stdout: joiner(), stderr: joiner(), '': joiner() };
    this.#before = progress;
    this.position = resumePosition(progress);
  }

  get progress(): Progress {
    const read = Math.max(this.position, this.#before.read);
    const held = STREAMS.flatMap((stream) => {
      const from = this.#streams[stream].heldFrom ?? Math.max(this.position, this.#emittedBefore(stream));
      return from < read ? [[stream, from] as const] : [];
    });
    return held.length > 0 ? { read, held: Object.fromEntries(held) } : { read };
  }

  get heldBytes(): number {
    return STREAMS.reduce((sum, stream) => sum + this.#streams[stream].heldBytes, 0);
  }

  get isHolding(): boolean {
    return STREAMS.some((stream) => this.#streams[stream].heldFrom !== undefined);
  }

  /**
   * Consumes the complete lines of a chunk that starts at `position`, and advances that.
   * `isFinal` says that the file ends with this chunk and will not grow.
   */
  parse(chunk: Buffer, isFinal: boolean, emit: Emit): void {
    let start = 0;
    for (let count = 0; start < chunk.length && count < MAX_LINES_PER_CHUNK; count++) {
      const newline = chunk.indexOf(NEWLINE, start);
      const isOversized = newline < 0 && start === 0 && chunk.length >= CHUNK_BYTES;
      if (newline < 0 && !isOversized && !isFinal) break;
      const end = newline < 0 ? chunk.length : newline;
      this.#addLine(chunk.toString('latin1', start, end), this.position + start, isOversized, emit);
      start = Math.min(end + 1, chunk.length);
    }
    this.position += start;
    this.expire(0, emit);
  }

  /** Emits what has waited too long for its continuation. The log has been silent for `idleMs`. */
  expire(idleMs: number, emit: Emit): void {
    if (this.#oversized && idleMs === 0) return;
    for (const stream of STREAMS) this.#streams[stream].expire(this.#lastTime + idleMs * 1000, emit);
  }

  flush(emit: Emit): void {
    for (const stream of STREAMS) this.#streams[stream].flush(emit);
  }

  #addLine(line: string, position: number, isOversized: boolean, emit: Emit): void {
    const records = this.#oversized ? [{ ...this.#oversized, bytes: line, column: 0 }] : parseRecords(line);
    const last = records.at(-1);
    this.#oversized = isOversized && last ? { ...last, bytes: '' } : undefined;
    if (isOversized && last) last.isPartial = true;
    for (const record of records) {
      if (position + record.column < this.#emittedBefore(record.stream)) continue;
      this.#lastTime = record.time || this.#lastTime;
      this.#streams[record.stream].add(record, position + record.column, emit);
    }
  }

  #emittedBefore(stream: Stream): number {
    return this.#before.held?.[stream] ?? this.#before.read;
  }
}
