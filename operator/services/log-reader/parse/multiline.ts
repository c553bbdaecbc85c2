import { MAX_LINE_BYTES, type Emit, type Line } from './line.ts';
import { isTentative, nextState, startState, type TraceState } from './stack-traces.ts';

/** A program prints a trace in one go, so a line after a longer pause is not part of it. */
export const TRACE_GAP_MS = 1000;
const MAX_TENTATIVE_LINES = 20;
const MAX_LINES = 5000;

/** Joins the lines of each stack trace in one stream. It holds every line until it has seen the next. */
export class TraceJoiner {
  #lines: Line[] = [];
  /** How many of the lines certainly belong together. */
  #certain = 0;
  #size = 0;
  #state: TraceState = 'text';

  get first(): Line | undefined {
    return this.#lines[0];
  }

  get last(): Line | undefined {
    return this.#lines.at(-1);
  }

  get size(): number {
    return this.#size;
  }

  add(line: Line, emit: Emit): void {
    let state = this.#stateAfter(line);
    while (!state && this.#lines.length > 0) {
      this.#emitFirstRow(emit);
      state = this.#stateAfter(line);
    }
    this.#state = state ?? startState(line.text);
    this.#lines.push(line);
    this.#size += line.text.length + 1;
    if (!isTentative(this.#state)) this.#certain = this.#lines.length;
  }

  flush(emit: Emit): void {
    while (this.#lines.length > 0) this.#emitFirstRow(emit);
  }

  #stateAfter({ text, time }: Line): TraceState | undefined {
    const { first, last } = this;
    if (!first || !last || time - last.time > TRACE_GAP_MS * 1000) return undefined;
    const count = this.#lines.length;
    const isFull = this.#size + text.length > MAX_LINE_BYTES || count >= MAX_LINES;
    if (isFull || count - this.#certain >= MAX_TENTATIVE_LINES) return undefined;
    return nextState(this.#state, text, first.text);
  }

  /** The tentative lines are examined again, because one of them may start a trace of its own. */
  #emitFirstRow(emit: Emit): void {
    const lines = this.#lines;
    const tentative = lines.splice(this.#certain);
    this.#lines = [];
    this.#certain = this.#size = 0;
    const [first] = lines;
    if (first)
      emit(lines.length === 1 ? first : { ...first, text: lines.map(({ text }) => text).join('\n') });
    for (const line of tentative) this.add(line, emit);
  }
}
