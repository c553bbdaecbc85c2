/** A number is stored as a float, and a bigint as an integer. */
export type Columns = Readonly<Record<string, string | number | bigint>>;

/**
 * One row as line protocol. Every column is a field: a tag would mark the row's file, and compaction
 * would then keep one row for each tag set and time, of the files around it too.
 */
export function encodeRow(table: string, columns: Columns, timeMs: number): string {
  const fields = Object.entries(columns).map(([name, value]) => `${name}=${encodeValue(value)}`);
  return `${table} ${fields.join(',')} ${timeMs}000000`;
}

/** Arc ends a row at any line break, even one inside quotes. */
function encodeValue(value: Columns[string]): string {
  if (typeof value === 'string') return `"${value.replace(/["\\]/g, '\\$&').replace(/[\r\n]/g, ' ')}"`;
  return typeof value === 'bigint' ? `${value}i` : String(value);
}
