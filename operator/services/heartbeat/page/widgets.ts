import type { Counts, Status } from '../statuses.ts';

/** Worst first, each with its field in the API's counts. */
export const STATUSES: readonly { status: Status; field: keyof Counts; label: string }[] = [
  { status: 'Fail', field: 'fail', label: 'Fail' },
  { status: 'NotReporting', field: 'notReporting', label: 'Not reporting' },
  { status: 'Warn', field: 'warn', label: 'Warn' },
  { status: 'Undefined', field: 'undefined', label: 'Undefined' },
  { status: 'Pending', field: 'pending', label: 'Pending' },
  { status: 'Unmonitored', field: 'unmonitored', label: 'Unmonitored' },
  { status: 'Ok', field: 'ok', label: 'Ok' },
];

const AGE_UNITS = [
  ['d', 86400],
  ['h', 3600],
  ['m', 60],
] as const;

/** `undefined` and `false` are left out. */
export type Child = Node | string | undefined | false;

const isPresent = (child: Child): child is Node | string => child !== undefined && child !== false;

/** The page creates every element here. Strings become text, never markup. */
export function element(tag: keyof HTMLElementTagNameMap, className = '', ...children: Child[]): HTMLElement {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter(isPresent));
  return node;
}

export function find(selector: string): HTMLElement {
  const found = document.querySelector<HTMLElement>(selector);
  if (!found) throw new Error(`index.html has no ${selector}`);
  return found;
}

export const findInput = (selector: string): HTMLInputElement => find(selector) as HTMLInputElement;
export const valueOf = (selector: string): string => findInput(selector).value;

export function button(className: string, text: string, onClick: () => void): HTMLElement {
  return Object.assign(element('button', className, text), { type: 'button', onclick: onClick });
}

/** In the browser's time zone. */
export const clock = (time: string | number): string =>
  new Date(time).toLocaleString('en-GB', {
    month: 'short',
    day: 'numeric',
    hour: '2-digit',
    minute: '2-digit',
    second: '2-digit',
  });

export const number = (value: number): string => value.toLocaleString('en');
export const counted = (value: number, noun: string): string =>
  `${number(value)} ${noun}${value === 1 ? '' : 's'}`;
export const labelOf = (status: Status): string =>
  STATUSES.find((each) => each.status === status)?.label ?? status;
export const totalOf = (counts: Counts): number =>
  STATUSES.reduce((sum, { field }) => sum + counts[field], 0);
export const countUnhealthy = (counts: Counts): number => counts.fail + counts.notReporting + counts.warn;

export function age(time: string): string {
  const seconds = Math.max(0, (Date.now() - Date.parse(time)) / 1000);
  const [unit, size] = AGE_UNITS.find(([, length]) => seconds >= length) ?? ['s', 1];
  return `${Math.floor(seconds / size)}${unit}`;
}

export function pill(status: Status, text = labelOf(status)): HTMLElement {
  return element('span', `pill ${status}`, text);
}

/** A stacked bar, with one segment for each part. */
export function bar(parts: readonly { status: Status; size: number; title: string }[]): HTMLElement {
  const segments = parts.map(({ status, size, title }) => {
    const segment = element('span', status);
    segment.style.flexGrow = String(size);
    segment.title = title;
    return segment;
  });
  return element('span', 'bar', ...segments);
}

export interface Button {
  key: string;
  className: string;
  /** What `content` depends on. It is compared as JSON. */
  state: unknown;
  content: () => Child[];
  onClick: () => void;
  attributes?: Partial<ARIAMixin>;
}

const renderedStates = new WeakMap<Element, string>();

/**
 * Renders a list of buttons. An element is reused while its key is the same, and its content while its state
 * is the same, so that a refresh loses neither the focus nor a click.
 */
export function showButtons(parent: HTMLElement, items: readonly Button[]): void {
  const existing = new Map(
    [...parent.querySelectorAll('button')].map((button) => [button.dataset.key ?? '', button]),
  );
  const keys = new Set(items.map(({ key }) => key));
  for (const [key, button] of existing) if (!keys.has(key)) button.remove();
  items.forEach(({ key, className, content, state, onClick, attributes = {} }, index) => {
    const button = existing.get(key) ?? element('button');
    const rendered = JSON.stringify(state);
    if (renderedStates.get(button) !== rendered) button.replaceChildren(...content().filter(isPresent));
    renderedStates.set(button, rendered);
    Object.assign(button, { className, onclick: onClick }, attributes);
    button.dataset.key = key;
    if (parent.children[index] !== button) parent.insertBefore(button, parent.children[index] ?? null);
  });
}
