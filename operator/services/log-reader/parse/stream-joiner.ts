import { MAX_LINE_BYTES, type Emit } from './line.ts';
import { TRACE_GAP_MS, TraceJoiner } from './multiline.ts';
import { decode, type LogRecord } from './records.ts';

/** How long a partial line waits for its next record. */
const PARTIAL_GAP_MS = 10_000;

interface PartialLine {
  first: LogRecord;
  position: number;
  lastTime: number;
  bytes: string;
  droppedBytes: number;
}

/** Turns the records of one stream into lines, and optionally those into stack traces. */
export class StreamJoiner {
  readonly #traces: TraceJoiner | undefined;
  #partial: PartialLine | undefined;

  constructor(multiline: boolean) {
    this.#traces = multiline ? new TraceJoiner() : undefined;
  }

  /** The position of the oldest record that has not been emitted. */
  get heldFrom(): number | undefined {
    return this.#traces?.first?.position ?? this.#partial?.position;
  }

  get heldBytes(): number {
    return (this.#traces?.size ?? 0) + (this.#partial?.bytes.length ?? 0);
  }

  add(record: LogRecord, position: number, emit: Emit): void {
    if (!this.#partial && !record.isPartial) {
      this.#addLine(record, position, textOf(record.bytes, 0), emit);
      return;
    }
    const partial = (this.#partial ??= { first: record, position, lastTime: 0, bytes: '', droppedBytes: 0 });
    const room = MAX_LINE_BYTES - partial.bytes.length;
    partial.bytes += record.bytes.slice(0, room);
    partial.droppedBytes += Math.max(record.bytes.length - room, 0);
    partial.lastTime = record.time;
    if (!record.isPartial) this.#endLine(emit);
  }

  /** Emits what has waited too long. `now` is the log's own time, in microseconds. */
  expire(now: number, emit: Emit): void {
    if (this.#partial) {
      if (!(now - this.#partial.lastTime < PARTIAL_GAP_MS * 1000)) this.flush(emit);
    } else if (!(now - (this.#traces?.last?.time ?? now) <= TRACE_GAP_MS * 1000)) {
      this.flush(emit);
    }
  }

  flush(emit: Emit): void {
    this.#endLine(emit);
    this.#traces?.flush(emit);
  }

  #endLine(emit: Emit): void {
    if (!this.#partial) return;
    const { first, position, bytes, droppedBytes } = this.#partial;
    this.#partial = undefined;
    this.#addLine(first, position, textOf(bytes, droppedBytes), emit);
  }

  #addLine({ time, stream }: LogRecord, position: number, text: string, emit: Emit): void {
    const line = { time, stream, position, text };
    if (this.#traces) this.#traces.add(line, emit);
    else emit(line);
  }
}

function textOf(bytes: string, droppedBytes: number): string {
  if (droppedBytes === 0) return decode(bytes.endsWith('\r') ? bytes.slice(0, -1) : bytes);
  // The limit can fall inside a character.
  return `${decode(bytes).replace(/\uFFFD$/, '')} [truncated ${droppedBytes} bytes]`;
}
