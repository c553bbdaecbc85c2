// A workload's log lines, newest first.
import type { LogLine } from '../reading-api.ts';
import { describeError, type Reader } from './api.ts';
import { button, clock, element, type Child } from './widgets.ts';

const PAGE_SIZE = '200';
const TONES: Partial<Record<string, string>> = { critical: 'Fail', error: 'Fail', warn: 'Warn' };

export class LogList {
  readonly #parent: HTMLElement;
  readonly #podLabel: (pod: string) => HTMLElement;
  #latest = 0;

  constructor(parent: HTMLElement, podLabel: (pod: string) => HTMLElement) {
    this.#parent = parent;
    this.#podLabel = podLabel;
  }

  /** With a `cursor`, it adds the page to the lines that are shown. */
  async show(read: Reader, query: Record<string, string>, cursor = ''): Promise<void> {
    const turn = ++this.#latest;
    this.#parent.ariaBusy = 'true';
    const rows = await this.#rows(read, query, cursor).catch((error: unknown) => [
      element('p', 'empty', describeError(error)),
    ]);
    if (turn !== this.#latest) return;
    this.#parent.ariaBusy = null;
    if (cursor) this.#parent.lastElementChild?.replaceWith(...rows);
    else this.#parent.replaceChildren(...rows);
  }

  async #rows(read: Reader, query: Record<string, string>, cursor: string): Promise<HTMLElement[]> {
    const { items, next } = await read('logs', { ...query, order: 'newest', limit: PAGE_SIZE, cursor });
    if (items.length === 0 && !cursor) return [element('p', 'empty', 'No log lines match in this range.')];
    const rows = items.map((line) => this.#row(line, query.search ?? ''));
    return next ? [...rows, button('older', 'Older lines', () => void this.show(read, query, next))] : rows;
  }

  #row({ time, pod, container, level, message }: LogLine, search: string): HTMLElement {
    const origin = Object.assign(this.#podLabel(pod), { title: `${pod}/${container}` });
    const when = Object.assign(element('time', '', `${clock(time)}${time.slice(19, 23)}`), { title: time });
    return element(
      'div',
      `line ${TONES[level] ?? ''}`,
      when,
      origin,
      element('pre', '', ...highlight(message, search)),
    );
  }
}

function highlight(message: string, search: string): Child[] {
  if (!search) return [message];
  const pattern = new RegExp(`(${search.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')})`, 'i');
  return message.split(pattern).map((part, index) => (index % 2 === 1 ? element('mark', '', part) : part));
}
