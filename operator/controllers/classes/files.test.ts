import { expect, test } from 'vitest';
import { classFromFile } from '../../telegraf/class-files.ts';
import { FileClasses } from './files.ts';

const GOOD = '[[outputs.file]]';
const BETTER = '[[outputs.discard]]';
const BROKEN = '[[outputs.file';

const directoryOf = (files) =>
  new Map(Object.entries(files).map(([name, text]) => [name, classFromFile(name, text)]));

test('only files that changed are reported, and the others keep their identity', () => {
  const classes = new FileClasses(() => undefined);
  expect(classes.update(directoryOf({ a: GOOD, b: GOOD, c: GOOD }))).toEqual(['a', 'b', 'c']);
  const a = classes.find('shop', 'a');
  expect(classes.update(directoryOf({ a: `\uFEFF${GOOD}\r\n`, b: BETTER, d: GOOD }))).toEqual([
    'b',
    'c',
    'd',
  ]);
  expect(classes.find('shop', 'a')).toBe(a);
  expect(classes.find('shop', 'c')).toBeUndefined();
});

test.each([BROKEN, ''])('a file that turns into %j keeps its last good version until it is fixed', (text) => {
  const classes = new FileClasses(() => undefined);
  classes.update(directoryOf({ a: GOOD }));
  const good = classes.find('shop', 'a');
  expect(classes.update(directoryOf({ a: text }))).toEqual([]);
  expect(classes.list()).toEqual([good]);
  expect(classes.update(directoryOf({ a: BETTER }))).toEqual(['a']);
});

test('a file that is broken from the start falls back on the recorded version, or names its problem', () => {
  const recorded = classFromFile('known', GOOD);
  const classes = new FileClasses((id) => (id === recorded.id ? recorded : undefined));
  classes.update(directoryOf({ known: BROKEN, new: BROKEN }));
  expect(classes.find('shop', 'known')).toBe(recorded);
  expect(classes.find('shop', 'new').problem).toMatch(/^line 1/);
  expect(classes.list()).toEqual([recorded]);
  expect(classes.update(directoryOf({ known: BROKEN, new: BROKEN }))).toEqual([]);
});

test('a file that was always empty is a class, and one that has been emptied is a problem', () => {
  const recorded = classFromFile('emptied', GOOD);
  const classes = new FileClasses((id) => (id === recorded.id ? recorded : undefined));
  const files = directoryOf({ empty: '', emptied: '' });
  classes.update(files);
  expect(classes.list()).toEqual([files.get('empty'), recorded]);
  expect([...files].map(([name, file]) => classes.problemOf(name, file))).toEqual([
    undefined,
    expect.stringContaining('lost all its tables'),
  ]);
});
