/** Where Telegraf would refuse a text, and why. It never quotes a value, which may be a credential. */
export interface TomlProblem {
  line: number;
  column: number;
  message: string;
}

/**
 * Typographic quotes and spaces, as pasted from a web page or a chat. They look correct, so the error names
 * them.
 */
const PASTED = /[\u00a0\u2000-\u200b\u202f\u3000\ufeff\u2018-\u201f]/;

/** Ends a parse. `parseToml` turns it into a problem. */
export class TomlSyntaxError extends Error {
  readonly offset: number;

  constructor(message: string, offset: number) {
    super(message);
    this.offset = offset;
  }

  problemIn(text: string): TomlProblem {
    const lines = text.slice(0, this.offset).split('\n');
    const isPasted = PASTED.test(text.charAt(this.offset));
    const message = isPasted ? 'this is a typographic quote or space; type a plain one' : this.message;
    return { line: lines.length, column: Array.from(lines.at(-1) ?? '').length + 1, message };
  }
}

// Telegraf strips comments before it parses, so they count as blanks wherever they appear.
const SPACE = /[ \t]*(?:#[^\n]*)?/y;
const BLANKS = /(?:[ \t\r\n]+|#[^\n]*)*/y;

/** A position in a text. Every pattern given to it must be sticky. */
export class Scanner {
  readonly text: string;
  offset = 0;

  constructor(text: string) {
    this.text = text;
  }

  /** The next character, or '' at the end. */
  get next(): string {
    return this.text.charAt(this.offset);
  }

  get isAtLineEnd(): boolean {
    return this.next === '\n' || this.next === '\r' || this.next === '';
  }

  sees(pattern: RegExp): boolean {
    pattern.lastIndex = this.offset;
    return pattern.test(this.text);
  }

  /** Consumes a match and returns it, or returns ''. */
  read(pattern: RegExp): string {
    const start = this.offset;
    if (this.sees(pattern)) this.offset = pattern.lastIndex;
    return this.text.slice(start, this.offset);
  }

  take(token: string): boolean {
    const isNext = this.text.startsWith(token, this.offset);
    if (isNext) this.offset += token.length;
    return isNext;
  }

  skipSpace(): this {
    this.read(SPACE);
    return this;
  }

  /** Skips line ends too. */
  skipBlanks(): this {
    this.read(BLANKS);
    return this;
  }

  refuse(message: string, offset = this.offset): never {
    throw new TomlSyntaxError(message, offset);
  }
}
