import { decode } from '@msgpack/msgpack';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { RowBatch } from './row-batch.ts';

it('encodes any rows as columns, also after it has been cleared', () => {
  const text = fc.oneof(fc.constantFrom('', 'same', 'x'.repeat(3000)), fc.string({ unit: 'grapheme' }));
  const row = fc.tuple(fc.nat(), text, fc.bigInt(-1n, 1n));
  const batch = new RowBatch('logs');
  fc.assert(
    fc.property(fc.array(row, { minLength: 1, maxLength: 50 }), (values) => {
      const rows = values.map(([time, message, count]) => ({ time, message, count }));
      batch.clear();
      for (const each of rows) batch.add(each);
      const [time, message, count] = [0, 1, 2].map((index) => values.map((each) => each[index]));
      expect(decode(batch.encode(), { useBigInt64: true })).toEqual({
        m: 'logs',
        columns: { time, message, count },
      });
      expect(batch.rows()).toEqual(rows);
    }),
  );
});

it('refuses a row with other columns', () => {
  const batch = new RowBatch('logs');
  batch.add({ time: 1, a: '' });
  expect(() => batch.add({ time: 1, b: '' })).toThrow('expected the column a');
});
