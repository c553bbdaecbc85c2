import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { MAX_LINE_BYTES, type Line } from './line.ts';
import { CHUNK_BYTES, LogParser } from './parser.ts';

const T = '2025-06-10T09:15:10.120000000Z';
const LATER = '2025-06-10T09:31:02.450000000Z';
const micros = (time: string) => Date.parse(time) * 1000;

function readUpTo(parser: LogParser, file: Buffer, end: number): Line[] {
  const lines: Line[] = [];
  for (let before = -1; parser.position > before;) {
    before = parser.position;
    parser.parse(file.subarray(before, Math.min(before + CHUNK_BYTES, end)), false, (line) =>
      lines.push(line),
    );
  }
  return lines;
}

function parse(text: string | Buffer, multiline = false): Line[] {
  const parser = new LogParser(multiline);
  const file = Buffer.from(text);
  const lines = readUpTo(parser, file, file.length);
  parser.flush((line) => lines.push(line));
  return lines;
}

const cri = (...records: string[]) => records.map((record) => `${T} ${record}\n`).join('');
const texts = (lines: Line[]) => lines.map(({ text }) => text);

it('keeps microseconds, the zone, trailing tabs and empty lines', () => {
  expect(
    parse(`2025-03-04T07:06:07.891234567+02:00 stderr F a\t\t\n${cri('stdout F ', 'stdout F')}`),
  ).toEqual([
    { time: micros('2025-03-04T05:06:07.891Z') + 234, stream: 'stderr', position: 0, text: 'a\t\t' },
    { time: micros(T), stream: 'stdout', position: 49, text: '' },
    { time: micros(T), stream: 'stdout', position: 90, text: '' },
  ]);
});

it('joins the records of each stream, also through a character', () => {
  const [head, tail] = ['\xf0\x9f', '\x8d\xa3'];
  const file = cri(`stdout P a${head}`, 'stderr P b', `stdout F ${tail}`, 'stderr F \xff');
  expect(parse(Buffer.from(file, 'latin1'))).toMatchObject([
    { stream: 'stdout', text: 'a🍣' },
    { stream: 'stderr', text: 'b\uFFFD' },
  ]);
});

it("reads Docker's format, where a record without a newline is partial", () => {
  const record = (log: string, stream = 'stderr') => `${JSON.stringify({ log, stream, time: T })}\n`;
  expect(parse(record('Grö') + record('tty\r\n', 'stdout') + record('ße <a>\n'))).toMatchObject([
    { time: micros(T), stream: 'stdout', text: 'tty' },
    { time: micros(T), stream: 'stderr', text: 'Größe <a>' },
  ]);
});

it('keeps a line in neither format whole', () => {
  expect(parse('{"log":1}\nplain\n')).toMatchObject([
    { time: NaN, stream: '', text: '{"log":1}' },
    { time: NaN, stream: '', text: 'plain' },
  ]);
});

describe('a torn record', () => {
  const whole = `${T} stdout F half a line`;
  const next = { time: micros(LATER), stream: 'stderr', text: 'ERROR disk was full' };

  it('does not swallow the next, wherever it was cut', () => {
    for (let length = 0; length <= whole.length; length++) {
      const text = whole.slice(`${T} stdout F `.length, length);
      const lines = parse(`${whole.slice(0, length)}${LATER} stderr F ${next.text}\n`);
      expect(lines, whole.slice(0, length)).toMatchObject(text ? [{ text }, next] : [next]);
    }
  });

  it('may be followed by zeros, or be in Docker format', () => {
    expect(texts(parse(`${whole}\0\0\0${LATER} stderr F b\n\0\0${LATER} stderr F c\n`))).toEqual([
      'half a line',
      'b',
      'c',
    ]);
    const record = JSON.stringify({ log: `${next.text}\n`, stream: 'stderr', time: LATER });
    expect(parse(`{"log":"ha${record}\n`)).toMatchObject([{ text: '{"log":"ha' }, next]);
  });

  it('is not seen in a record that an application quotes', () => {
    expect(texts(parse(`${LATER} stdout F read ${whole}\n`))).toEqual([`read ${whole}`]);
  });
});

it.each([
  [
    'in records',
    (line: string) => cri(...line.match(/.{1,16384}/g).map((part) => `stdout P ${part}`), 'stdout F'),
  ],
  ['in one record', (line: string) => cri(`stdout F ${line}`)],
])('truncates and marks a line over the limit %s', (_, write) => {
  const lines = parse(write('x'.repeat(3 * MAX_LINE_BYTES)) + cri('stdout F next'));
  expect(lines.map(({ text }) => text.replace(/^x+/, (run) => `${run.length}x`))).toEqual([
    `${MAX_LINE_BYTES}x [truncated ${2 * MAX_LINE_BYTES} bytes]`,
    'next',
  ]);
});

it('emits a partial line once its log has been silent for ten seconds', () => {
  const parser = new LogParser(false);
  const lines: Line[] = [];
  parser.parse(Buffer.from(cri('stdout P Password: ')), false, (line) => lines.push(line));
  parser.expire(9000, (line) => lines.push(line));
  expect(lines).toEqual([]);
  parser.expire(10_000, (line) => lines.push(line));
  expect(texts(lines)).toEqual(['Password: ']);
});

describe('multiline', () => {
  const TRACES = {
    Java: `java.lang.IllegalStateException: no scale
on belt 4
\tat depot.Belt.weigh(Belt.java:10)
\tSuppressed: java.io.IOException: closed
\t\tat depot.Belt.close(Belt.java:31)
Caused by: java.net.ConnectException: refused
\tat depot.Scale.open(Scale.java:7)
\t... 3 more`,
    Python: `Traceback (most recent call last):
  File "scale.py", line 2, in <module>
    read()
KeyError: 'kg'

During handling of the above exception, another exception occurred:

Traceback (most recent call last):
  File "scale.py", line 4, in <module>
    raise depot.Broken("no reading")
    ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
depot.Broken: no reading`,
    Go: `panic: runtime error: invalid memory address or nil pointer dereference
[signal SIGSEGV: segmentation violation code=0x1 addr=0x0 pc=0x47b0a2]

goroutine 7 [running]:
main.(*Belt).weigh(0x0, {0x4b2, 0x3})
\t/src/belt.go:12 +0x22
created by main.main in goroutine 1
\t/src/main.go:8 +0x1a

goroutine 1 [chan receive]:
main.main()
\t/src/main.go:9 +0x2b`,
    Node: `/app/scale.js:3
  throw error;
  ^

Error: no reading
    at weigh (/app/scale.js:2:17)
    at node:internal/main/run_main_module:33:47 {
  code: 'ENOSCALE'
}

Node.js v24.1.0`,
    '.NET': `Unhandled exception. System.InvalidOperationException: No scale
 ---> System.IO.IOException: Closed
   at Depot.Scale.Open() in /src/Scale.cs:line 7
   --- End of inner exception stack trace ---
   at Depot.Belt.Weigh() in /src/Belt.cs:line 10
--- End of stack trace from previous location ---
   at Program.Main()`,
    Ruby: `belt.rb:4:in 'Belt#weigh': no scale (RuntimeError)
\tfrom belt.rb:9:in '<main>'
scale.rb:2:in 'Scale#open': closed (IOError)
\tfrom belt.rb:3:in 'Belt#weigh'`,
  };
  const print = (text: string) => cri(...text.split('\n').map((line) => `stderr F ${line}`));

  it.each(Object.entries(TRACES))('makes one row of a %s trace', (_, trace) => {
    const rows = ['before', trace, trace, '', 'after', '  indented', 'call(x)'];
    expect(texts(parse(print(rows.join('\n')), true))).toEqual(rows);
  });

  it('leaves alone lines that only look like the start of a trace', () => {
    const rows = [
      'Error: no scale',
      'retrying',
      '/etc/depot.conf:3',
      TRACES.Python,
      'Done',
      '/a:1',
      TRACES.Java,
    ];
    expect(texts(parse(print(rows.join('\n')), true))).toEqual(rows);
  });

  it('joins neither across streams nor across a pause', () => {
    const file = `${cri('stderr F Error: a', 'stdout F \tat b', 'stderr F \tat c')}${LATER} stderr F \tat d\n`;
    expect(texts(parse(file, true)).sort()).toEqual(['\tat b', '\tat d', 'Error: a\n\tat c']);
  });
});

it('emits each line once when it is resumed from its progress at any byte', () => {
  const record = fc.tuple(
    fc.constantFrom('stdout', 'stderr'),
    fc.constantFrom('F', 'F', 'P'),
    fc.constantFrom('text', 'Error: a', '\tat b', '', 'Traceback (most recent call last):', '  File c'),
  );
  const byPosition = (lines: Line[]) => lines.toSorted((a, b) => a.position - b.position);
  fc.assert(
    fc.property(
      fc.array(record, { maxLength: 30 }),
      fc.array(fc.nat(1500)),
      fc.boolean(),
      (records, cuts, multiline) => {
        const file = Buffer.from(cri(...records.map((parts) => parts.join(' '))));
        let parser = new LogParser(multiline);
        const lines: Line[] = [];
        for (const cut of [...cuts, file.length]) {
          parser = new LogParser(multiline, parser.progress);
          lines.push(...readUpTo(parser, file, cut));
        }
        parser.flush((line) => lines.push(line));
        expect(byPosition(lines)).toEqual(byPosition(parse(file, multiline)));
      },
    ),
    { numRuns: 500 },
  );
});
