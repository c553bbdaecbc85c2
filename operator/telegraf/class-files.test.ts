import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { OUTPUT } from '../injection/testdata/fixtures.ts';
import { classFromFile, readClassDirectory } from './class-files.ts';

test('how an editor saved a class does not change its revision', () => {
  const clean = classFromFile('app', OUTPUT);
  expect(clean).toMatchObject({ id: 'file/app', definition: { config: OUTPUT } });
  for (const text of [
    `\uFEFF${OUTPUT}`,
    OUTPUT.replaceAll('\n', '\r\n'),
    OUTPUT.replaceAll('\n', '\r'),
    OUTPUT.trim(),
    `${OUTPUT}\n\n`,
  ]) {
    expect(classFromFile('app', text)).toEqual(clean);
  }
});

test('a directory as the kubelet mounts it gives each class, or its problem', async () => {
  const directory = mkdtempSync(join(tmpdir(), 'classes-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const files = {
    'app.conf': OUTPUT,
    broken: `${OUTPUT}]`,
    emptied: '# nothing\n',
    huge: '#'.repeat(1_100_000),
    latin: Buffer.from('# \xe9', 'latin1'),
    wide: Buffer.from(`\uFEFF${OUTPUT}`, 'utf16le'),
  };
  mkdirSync(join(directory, '..data'));
  mkdirSync(join(directory, 'folder'));
  symlinkSync('..data/removed', join(directory, 'removed'));
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(directory, '..data', name), content);
    symlinkSync(`..data/${name}`, join(directory, name));
  }
  expect(Object.fromEntries(await readClassDirectory(directory))).toEqual({
    'app.conf': classFromFile('app.conf', OUTPUT),
    broken: { problem: 'line 3, column 1: unexpected ]; remove it' },
    emptied: classFromFile('emptied', ''),
    huge: { problem: expect.stringContaining('over 1 MiB') },
    latin: { problem: expect.stringContaining('UTF-8') },
    wide: classFromFile('wide', OUTPUT),
  });
});
