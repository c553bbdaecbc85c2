import fc from 'fast-check';
import { parse } from 'smol-toml';
import { expect, test } from 'vitest';
import { runs } from '../../base/testdata/fuzz.ts';
import { awkwardText, mutatedToml } from '../testdata/arbitraries.ts';
import { ACCEPTED, REFUSED, WITH_VARIABLES } from '../testdata/toml-cases.ts';
import { checkToml, MAX_TOML_BYTES, normalizeToml, parseToml } from './index.ts';
import { tomlFloat, tomlKey, tomlString, tomlTable, tomlTemplate } from './write.ts';

test.each(Object.entries({ ...ACCEPTED, ...WITH_VARIABLES }))('accepts %s', (_name, text) => {
  expect(checkToml(text)).toBeUndefined();
});

test.each(Object.entries(REFUSED))('refuses %s', (_name, [text, line, column, message]) => {
  expect(checkToml(text)).toEqual({ line, column, message: expect.stringContaining(message) });
});

test('the sections of a text add up to that text', () => {
  const keepsText = fc.property(mutatedToml, (text) => {
    const { sections } = parseToml(text);
    fc.pre(sections?.length > 0 && /^\s*\[/.test(text) && !text.includes('\r'));
    expect(sections.map((section) => section.text).join('')).toBe(normalizeToml(text));
  });
  fc.assert(keepsText, runs(300));
});

test('a problem never quotes a value', () => {
  expect(checkToml('[[outputs.http]]\npassword = hunter2').message).not.toContain('hunter2');
});

test.each([
  ['size', `#${'é'.repeat(MAX_TOML_BYTES / 2)}`, 'over 1 MiB'],
  ['nested arrays', `[agent]\na = ${'['.repeat(100_000)}`, 'at most 32 deep'],
  ['nested tables', `[agent]\n${'a = {'.repeat(50_000)}`, 'at most 32 deep'],
  ['a long header', `[${'a.'.repeat(100_000)}a]`, 'at most 32 deep'],
  ['a long word', `[agent]\na = ${'1'.repeat(400_000)}x`, 'expected a value'],
  ['a long open string', `[agent]\na = '''${"a''".repeat(150_000)}`, 'lacks its closing'],
])('refuses past the limit on %s', (_name, text, message) => {
  expect(checkToml(text).message).toContain(message);
});

test('no key or value escapes its place, as another parser reads it', () => {
  const staysPut = fc.property(awkwardText, awkwardText, (key, value) => {
    const text = `[global_tags]\n${tomlKey(key)} = ${tomlString(value)}\n`;
    expect(checkToml(text)).toBeUndefined();
    // TOML 1.0 differs from Telegraf in refusing this one character.
    fc.pre(!text.includes('\x7f'));
    expect(parse(text)).toEqual({ global_tags: { [key]: value.replaceAll('$', '$$$$') } });
  });
  fc.assert(staysPut, runs(1000));
});

test.each([
  ['$A ${B} ${C:-x} $$ 5$', '"$A ${B} ${C:-x} $$ 5$"'],
  ['${A:?stop}', '"$${A:?stop}"'],
  ['${A:-', '"$${A:-"'],
  ['$$${A?}', '"$$$${A?}"'],
])('the template %s is written %s', (text, toml) => {
  expect(tomlTemplate(text)).toEqual({ toml });
});

test('a table leaves out what is undefined', () => {
  expect(tomlTable('[[inputs.a]]', { list: ['x'], none: undefined, ratio: tomlFloat(1), 'a.b': false })).toBe(
    '[[inputs.a]]\n  list = ["x"]\n  ratio = 1.0\n  "a.b" = false\n',
  );
});
