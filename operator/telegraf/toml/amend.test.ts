import { parse } from 'smol-toml';
import { expect, test } from 'vitest';
import { amendPlugins } from './amend.ts';
import { parseToml } from './index.ts';

const AMENDMENT = { defaults: { level: 1 }, lists: { drop: 'ours' }, tables: { tags: ['ours', 'yes'] } };

function amended(text) {
  const sections = amendPlugins(parseToml(text).sections, ({ name }) =>
    name === 'a' ? AMENDMENT : undefined,
  );
  return sections.map((section) => section.text).join('');
}

test.each([
  ['no options', '[[inputs.a]]', {}],
  ['empty options', '[[inputs.a]]\ndrop = []\ntags = {}', {}],
  [
    'inline options',
    '[[inputs.a]]\nlevel = 2\ndrop = ["x"]\ntags = {x = "1"}',
    { level: 2, drop: ['ours', 'x'], tags: { ours: 'yes', x: '1' } },
  ],
  ['a list over several lines', '[[inputs.a]]\ndrop = [ # why\n  "x",\n]', { drop: ['ours', 'x'] }],
  [
    'a comment that looks like the option',
    '[[inputs.a]]\n# drop = ["x"]\ndrop = ["x"]',
    { drop: ['ours', 'x'] },
  ],
  ['a table of its own', '[[inputs.a]]\n[inputs.a.tags]\nx = "1"', { tags: { ours: 'yes', x: '1' } }],
  [
    'that table after another plugin',
    '[[inputs.a]]\n[[inputs.b]]\n[inputs.a.tags]\nx = "1"',
    { tags: { ours: 'yes', x: '1' } },
  ],
  ['our key already', '[[inputs.a]]\ntags = { ours = "no" }', { tags: { ours: 'no' } }],
  [
    'what an editor adds',
    '\uFEFF# é\r\n[[inputs.b]]\r\n[[inputs.a]]\r\ndrop = ["x"]\r\n\r\n',
    { drop: ['ours', 'x'] },
  ],
])('a plugin with %s', (_what, text, expected) => {
  expect(parse(amended(text)).inputs.a).toEqual([
    { level: 1, drop: ['ours'], tags: { ours: 'yes' }, ...expected },
  ]);
});

test('other plugins and comments stay as they were written', () => {
  const text = "# top\n[[inputs.b]] # b\n  x = 1.0\n[[inputs.a]]\n  drop = ['x'] # keep\n";
  expect(amended(text)).toBe(
    '# top\n[[inputs.b]] # b\n  x = 1.0\n[[inputs.a]]\n  drop = ["ours", \'x\'] # keep\n  level = 1\n  tags = { ours = "yes" }\n',
  );
});
