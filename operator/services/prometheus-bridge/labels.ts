// Converts between a Prometheus label set and the columns that identify a series in `samples`.

export interface Label {
  name: string;
  value: string;
}

export interface SeriesColumns {
  name: string;
  namespace: string;
  pod_name: string;
  /** The other labels, as a JSON object with sorted keys. */
  labels: string;
}

export const NAME_LABEL = '__name__';

/** The labels that have a column, besides the metric name. */
export const COLUMN_OF_LABEL: ReadonlyMap<string, 'namespace' | 'pod_name'> = new Map([
  ['namespace', 'namespace'],
  ['pod', 'pod_name'],
]);

const NEEDS_NO_ESCAPE = /^[ !#-[\]-~]*$/;
const ASCII = /^[ -\x7f]*$/;

/** By code point, which is Go's order. JavaScript's own order differs for characters beyond U+FFFF. */
function byName({ name: a }: Label, { name: b }: Label): number {
  let index = 0;
  while (index < a.length && a.charCodeAt(index) === b.charCodeAt(index)) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}

function isStrictlySorted(labels: readonly Label[]): boolean {
  let previous: Label = { name: '', value: '' };
  for (const label of labels) {
    if (byName(previous, label) >= 0) return false;
    previous = label;
  }
  return true;
}

/** Spells a string as the sidecars' Starlark script does, so that equal labels are equal text in SQL. */
function quote(text: string): string {
  if (NEEDS_NO_ESCAPE.test(text)) return `"${text}"`;
  return JSON.stringify(text).replace(
    ASCII.test(text) ? /\x7f/g : /[<>&\u2028\u2029]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Returns the problem if the labels are not those of a valid series. An empty value means an absent label. */
export function toColumns(labels: Label[]): SeriesColumns | { problem: string } {
  if (!isStrictlySorted(labels) && !isStrictlySorted(labels.sort(byName)))
    return { problem: 'a label name is empty or repeated' };
  const columns = { name: '', namespace: '', pod_name: '', labels: '' };
  let members = '';
  for (const { name, value } of labels) {
    if (name === NAME_LABEL) columns.name = value;
    else if (name === 'namespace') columns.namespace = value;
    else if (name === 'pod') columns.pod_name = value;
    else if (value !== '') members += `${members && ','}${quote(name)}:${quote(value)}`;
  }
  columns.labels = `{${members}}`;
  return columns.name === '' ? { problem: `there is no label ${NAME_LABEL}` } : columns;
}

/**
 * A sidecar's row can have `namespace` or `pod` in `labels` too, if the application exposes such a label.
 * That label wins over the column, as with Prometheus's `honor_labels`.
 */
export function toLabels(columns: SeriesColumns, others: Readonly<Record<string, string>>): Label[] {
  const values = new Map([
    ...COLUMN_OF_LABEL.entries().map(([label, column]) => [label, columns[column]] as const),
    ...Object.entries(others),
    [NAME_LABEL, columns.name],
  ]);
  return [...values]
    .filter(([name, value]) => name !== '' && value !== '')
    .map(([name, value]) => ({ name, value }))
    .sort(byName);
}
