/** Worst first, each with its field in the API's counts. */
export const STATUSES = [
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
];

/** The only way in which the page makes elements. Strings become text, never markup. */
export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter((child) => child !== undefined && child !== false));
  return node;
}

export const number = (value) => value.toLocaleString('en');
export const counted = (value, noun) => `${number(value)} ${noun}${value === 1 ? '' : 's'}`;
export const labelOf = (wanted) => STATUSES.find(({ status }) => status === wanted).label;
export const totalOf = (counts) => STATUSES.reduce((sum, { field }) => sum + counts[field], 0);
export const unwellOf = (counts) => counts.fail + counts.notReporting + counts.warn;

export function age(time) {
  const seconds = Math.max(0, (Date.now() - Date.parse(time)) / 1000);
  const [unit, size] = AGE_UNITS.find(([, length]) => seconds >= length) ?? ['s', 1];
  return `${Math.floor(seconds / size)}${unit}`;
}

export function pill(status, text = labelOf(status)) {
  return element('span', `pill ${status}`, text);
}

/** Parts of `{ status, size, title }`, side by side. */
export function bar(parts) {
  const segments = parts.map(({ status, size, title }) => {
    const segment = element('span', status);
    segment.style.flexGrow = size;
    segment.title = title;
    return segment;
  });
  return element('span', 'bar', ...segments);
}

/**
 * Shows `{ key, className, content(), state, onClick, attributes }` items as buttons. Each keeps its element
 * while its key lasts, and its content while its state does, so a refresh takes neither focus nor a click.
 */
export function showButtons(parent, items) {
  const existing = new Map([...parent.children].map((button) => [button.dataset.key, button]));
  const wanted = new Set(items.map(({ key }) => key));
  for (const [key, button] of existing) if (!wanted.has(key)) button.remove();
  items.forEach(({ key, className, content, state, onClick, attributes = {} }, index) => {
    const button = existing.get(key) ?? element('button');
    const shown = JSON.stringify(state);
    if (button.shown !== shown) button.replaceChildren(...content().filter(Boolean));
    Object.assign(button, { shown, className, onclick: onClick }, attributes);
    button.dataset.key = key;
    if (parent.children[index] !== button) parent.insertBefore(button, parent.children[index] ?? null);
  });
}
