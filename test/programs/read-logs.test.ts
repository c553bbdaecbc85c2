import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { runCli, scratch } from '../support/index.ts';

const FILE = 'shop_cart-1_0b1c/app/0.log';
const at = (second: string) => `2025-06-10T09:15:${second}Z`;

async function rowsOf(files: Record<string, string | Buffer>, ...flags: string[]) {
  const { stdout, stderr, status } = await runCli(['read-logs', scratch(files), ...flags]);
  expect({ stderr, status }).toEqual({ stderr: '', status: 0 });
  return stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

test('prints the rows of rotated, compressed and current files in order', async () => {
  const rows = await rowsOf({
    [`${FILE}.20250610-091510.gz`]: gzipSync(`${at('10.120010999')} stdout P {"level":"error",\n`),
    [`${FILE}.20250610-091511`]: `${at('11')} stderr F heartbeat\n${at('12')} stdout F "msg":"refused"}\n`,
    [FILE]: `\uFEFF${at('13.5')} stdout F name\tkg\t\r\n${at('14')} stdout F no newline`,
  });
  expect(rows).toMatchObject([
    { time: at('11.000000'), stream: 'stderr', level: 'unknown', message: 'heartbeat' },
    { time: at('10.120010'), sequence: 0, level: 'error', message: '{"level":"error","msg":"refused"}' },
    { time: at('13.500000'), message: 'name\tkg\t' },
    { namespace: 'shop', pod_name: 'cart-1', container_name: 'app', message: 'no newline' },
  ]);
});

test('joins stack traces only with --multiline', async () => {
  const lines = ['java.lang.IllegalStateException: no scale', '\tat depot.Belt.step1(Belt.java:10)'];
  const files = { [FILE]: lines.map((line) => `${at('10')} stderr F ${line}\n`).join('') };
  expect((await rowsOf(files)).map(({ message }) => message)).toEqual(lines);
  expect((await rowsOf(files, '--multiline')).map(({ message }) => message)).toEqual([lines.join('\n')]);
});

test.each([
  [{ '0.log': 'misplaced\n' }, 1, 'NAMESPACE_POD_UID/CONTAINER/0.log'],
  [{ [`${FILE}.20250610-091510.gz`]: 'not gzip' }, 1, 'corrupt'],
  [{ [FILE]: 'plain text\n' }, 0, 'neither the CRI format'],
  [{ [FILE]: `${at('10')} stdout P a\r\n${at('10')} stdout F b\r\n` }, 0, '1 line with a carriage return'],
  [{ [FILE]: `${at('10')} stdout F a\r${at('10')} stdout F b\r` }, 0, 'line endings were converted'],
  [{ [FILE]: Buffer.from(`${at('10')} stdout F Größe\n`, 'latin1') }, 0, 'invalid UTF-8'],
])('says what is wrong with %j', async (files, status, message) => {
  expect(await runCli(['read-logs', scratch(files)])).toMatchObject({
    status,
    stderr: expect.stringContaining(message),
  });
});
