// Splits a TCP stream into syslog messages (RFC 6587), and frames each for Telegraf. It does no I/O.
// Text is a byte string here, with one character for each byte.

/** A longer message is truncated and marked. */
export const MAX_MESSAGE_BYTES = 2 * 2 ** 20;
/** A frame is a length, the sender's address, a space and the message. */
export const LENGTH_BYTES = 4;
/** With room for the address and the mark. */
export const MAX_FRAME_BYTES = MAX_MESSAGE_BYTES + 1024;

/** A NUL also ends a message, as from Python's SysLogHandler, unless text without a priority follows it. */
// eslint-disable-next-line no-control-regex
const DELIMITER = /\n|\x00(?=<|$)/g;
const OCTET_COUNT = /^([1-9]\d{0,8}) /;
const MAX_COUNT_LENGTH = 10;

export function encodeFrames(sender: string, messages: readonly string[]): Buffer {
  const frames = messages.flatMap((message) => {
    const body = Buffer.from(`${sender} ${message}`, 'latin1');
    const length = Buffer.allocUnsafe(LENGTH_BYTES);
    length.writeUInt32BE(body.length);
    return [length, body];
  });
  return Buffer.concat(frames);
}

export class MessageSplitter {
  readonly #acceptsCounts: boolean;
  #message = '';
  #droppedBytes = 0;
  /** What is still to come of an octet-counted message. */
  #remaining = 0;

  /** With `acceptsCounts`, a message without an octet count still ends at a delimiter. */
  constructor(acceptsCounts: boolean) {
    this.#acceptsCounts = acceptsCounts;
  }

  /** Returns the messages that this chunk completes. */
  push(chunk: string): string[] {
    const messages: string[] = [];
    for (let start = 0; start < chunk.length;) {
      start += this.#readCount(chunk.slice(start, start + MAX_COUNT_LENGTH));
      const { end, next, isComplete } = this.#findEnd(chunk, start);
      this.#append(chunk.slice(start, end));
      if (isComplete) messages.push(...this.flush());
      start = next;
    }
    return messages;
  }

  /** Returns the unfinished message, if there is one. */
  flush(): string[] {
    const mark = this.#droppedBytes > 0 ? ` [truncated ${this.#droppedBytes} bytes]` : '';
    const message = this.#message + mark;
    this.#message = '';
    this.#droppedBytes = this.#remaining = 0;
    return message === '' ? [] : [message];
  }

  /** Returns how many characters it has consumed. The count's first digits may have come in earlier chunks. */
  #readCount(head: string): number {
    const digits = this.#message;
    if (!this.#acceptsCounts || this.#remaining > 0 || digits.length >= MAX_COUNT_LENGTH) return 0;
    const count = OCTET_COUNT.exec(digits + head);
    if (!count) return 0;
    this.#remaining = Number(count[1]);
    this.#message = '';
    return count[0].length - digits.length;
  }

  #findEnd(chunk: string, start: number): { end: number; next: number; isComplete: boolean } {
    if (this.#remaining > 0) {
      const end = Math.min(start + this.#remaining, chunk.length);
      this.#remaining -= end - start;
      return { end, next: end, isComplete: this.#remaining === 0 };
    }
    DELIMITER.lastIndex = start;
    const end = DELIMITER.exec(chunk)?.index ?? chunk.length;
    return { end, next: end + 1, isComplete: end < chunk.length };
  }

  #append(text: string): void {
    const room = MAX_MESSAGE_BYTES - this.#message.length;
    this.#message += text.slice(0, room);
    this.#droppedBytes += Math.max(text.length - room, 0);
  }
}
