// One physical line of a container log file, in the CRI format or in Docker's JSON format.
// Text is a byte string here, with one character for each byte, because a runtime can split a line inside a character.
import * as z from 'zod';

export type Stream = 'stdout' | 'stderr' | '';

export interface LogRecord {
  /** Microseconds since the epoch. NaN if the line has no valid time. */
  time: number;
  /** Empty for a line in neither format. */
  stream: Stream;
  /** Whether the application's line continues in the stream's next record. */
  isPartial: boolean;
  bytes: string;
  /** Where the record starts in the physical line. */
  column: number;
}

const TIME = String.raw`(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(Z|[+-]\d\d:\d\d)`;
const HEADER = String.raw`${TIME} (stdout|stderr) ([FP])(?::\S*)?(?: |$)`;
const CRI_HEADER = new RegExp(`^${HEADER}`);
const INNER_HEADER = new RegExp(HEADER, 'g');
const INNER_HEADER_HINT = / std(?:out|err) [FP]/;
const DOCKER_TIME = new RegExp(`^${TIME}$`);
const DOCKER_START = '{"log":';
/** What a crash or a full disk leaves of a record that had no text yet. */
const TORN_HEADER = /^(?:\d[-+\d:.TZ]*(?: [a-z]{0,6} ?)?)?$/;
/** A byte order mark, or the zeros that a file system leaves after a power failure. */
// eslint-disable-next-line no-control-regex
const PADDING = /^(?:\xEF\xBB\xBF|\x00+)/;
const NOT_ASCII = /[\x80-\xff]/;

const dockerRecord = z.object({ log: z.string(), stream: z.enum(['stdout', 'stderr']), time: z.string() });

/** Invalid UTF-8 becomes U+FFFD. */
export function decode(bytes: string): string {
  return NOT_ASCII.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes;
}

/** Usually one record. There are more where a write was torn, and the next record continued its line. */
export function parseRecords(line: string): LogRecord[] {
  const usual = parseCri(line, 0);
  if (usual && !INNER_HEADER_HINT.test(usual.bytes)) return [usual];
  const records: LogRecord[] = [];
  let column = PADDING.exec(line)?.[0].length ?? 0;
  while (column < line.length) {
    const rest = line.slice(column);
    const whole = parseCri(rest, column) ?? parseDocker(rest, column);
    const length = whole ? tornLength(rest, whole) : unparsedLength(rest);
    const record = length === rest.length ? (whole ?? unparsed(rest, column)) : torn(rest, length, column);
    if (record) records.push(record);
    column += length;
  }
  return records;
}

function parseCri(line: string, column: number): LogRecord | undefined {
  const header = CRI_HEADER.exec(line);
  if (!header) return undefined;
  const stream = header[4] === 'stdout' ? 'stdout' : 'stderr';
  const bytes = line.slice(header[0].length);
  return { time: microseconds(header), stream, isPartial: header[5] === 'P', bytes, column };
}

function parseDocker(line: string, column: number): LogRecord | undefined {
  if (!line.startsWith('{') || !line.trimEnd().endsWith('}')) return undefined;
  try {
    const { log, stream, time } = dockerRecord.parse(JSON.parse(decode(line)));
    const isPartial = !log.endsWith('\n');
    const bytes = Buffer.from(isPartial ? log : log.slice(0, -1)).toString('latin1');
    return { time: microseconds(DOCKER_TIME.exec(time) ?? []), stream, isPartial, bytes, column };
  } catch {
    return undefined;
  }
}

function unparsed(bytes: string, column: number): LogRecord {
  return { time: NaN, stream: '', isPartial: false, bytes, column };
}

/** The rest of a torn record was never written, so it is complete as it is. */
function torn(line: string, length: number, column: number): LogRecord | undefined {
  // eslint-disable-next-line no-control-regex
  const text = line.slice(0, length).replace(/(?<!\x00)\x00+$/, '');
  const record = parseCri(text, column) ?? (TORN_HEADER.test(text) ? undefined : unparsed(text, column));
  return record?.bytes ? { ...record, isPartial: false } : undefined;
}

/** A record that an application quotes is older than the record that quotes it, and one after a tear is newer. */
function tornLength(line: string, { time, bytes }: LogRecord): number {
  if (!INNER_HEADER_HINT.test(bytes) || line.startsWith('{')) return line.length;
  return line.matchAll(INNER_HEADER).find((header) => microseconds(header) > time)?.index ?? line.length;
}

function unparsedLength(line: string): number {
  const docker = line.lastIndexOf(DOCKER_START);
  if (docker > 0 && parseDocker(line.slice(docker), 0)) return docker;
  const cri = line.search(INNER_HEADER);
  return cri > 0 ? cri : line.length;
}

/** Consecutive lines mostly share their second, and parsing a date is slow. */
const last = { second: '', zone: '', epochMs: NaN };

function microseconds(match: readonly (string | undefined)[]): number {
  const second = match[1] ?? '';
  const zone = match[3] ?? '';
  if (second !== last.second || zone !== last.zone) {
    Object.assign(last, { second, zone, epochMs: Date.parse(second + zone) });
  }
  return last.epochMs * 1000 + Number((match[2] ?? '').slice(0, 6).padEnd(6, '0'));
}
