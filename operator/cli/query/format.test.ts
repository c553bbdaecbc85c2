import { expect, it } from 'vitest';
import { formats } from './format.ts';

const result = {
  columns: ['host', 'n', 'n'],
  rows: [
    ['a, "b"\n\u001b[2J', 9007199254740993n, null],
    ['', 1.5, true],
  ],
};

it('aligns a table, and keeps control characters from the terminal', () => {
  expect(formats.table(result).split('\n')).toEqual([
    'host              n                  n',
    String.raw`a, "b"\n\x1b[2J   9007199254740993   NULL`,
    '                  1.5                true',
    '',
  ]);
});

it('quotes CSV, and tells empty text from null', () => {
  expect(formats.csv(result)).toBe('host,n,n\n"a, ""b""\n\u001b[2J",9007199254740993,\n"",1.5,true\n');
});

it('keeps every column and every digit in JSON', () => {
  const text = formats.json(result);
  expect(text).toContain('"n": 9007199254740993,');
  expect(JSON.parse(text)).toMatchObject([
    { host: result.rows[0][0], n_1: null },
    { host: '', n: 1.5, n_1: true },
  ]);
});

it('prints an empty result as nothing, or as valid JSON', () => {
  const empty = { columns: [], rows: [] };
  expect([formats.table(empty), formats.csv(empty), formats.json(empty)]).toEqual(['', '', '[]\n']);
});
