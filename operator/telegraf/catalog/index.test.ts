import { expect, test } from 'vitest';
import { DEFAULT_IMAGE } from '../../injection/flags.ts';
import { ALLOWED, REFUSED } from '../testdata/catalog-cases.ts';
import { parseToml } from '../toml/index.ts';
import { checkerOf } from './index.ts';

function issuesOf(text: string, image = DEFAULT_IMAGE) {
  const issues = checkerOf(parseToml(text).sections)(image);
  return issues.map(({ isCertain, message }) => ({ isCertain, message: message() }));
}

function outcomeOf(text: string, image: string) {
  const [first] = issuesOf(text, image);
  return first ? (first.isCertain ? 'refused' : 'warned') : 'allowed';
}

test.each(REFUSED)('refuses %j', (text, message) => {
  expect(issuesOf(text)).toEqual([{ isCertain: true, message: expect.stringContaining(message) }]);
});

test.each([
  ...ALLOWED,
  '[[inputs.prometheus]]\nmetric_version = ${V}\ninterval = "${I}"\n${KEY} = 1',
  '[[inputs.file]]\ndata_format = "${FORMAT}"\ncsv_comment = "#"',
  '[[inputs.file.xpath]]\nmetric_name = "a"',
])('allows %j', (text) => {
  expect(issuesOf(text)).toEqual([]);
});

test.each([
  ['telegraf:1.22', 'allowed'],
  ['telegraf:1.34.4-alpine', 'allowed'],
  ['telegraf:1.35', 'refused'],
  [`docker.io/library/telegraf:1.39.3@sha256:${'a'.repeat(64)}`, 'refused'],
  ['telegraf:1.39', 'warned'],
  ['telegraf:1.39.99', 'warned'],
  ['telegraf:1.99.0', 'warned'],
  ['telegraf', 'warned'],
  ['telegraf:latest', 'warned'],
  ['telegraf:1.39.3-ours', 'warned'],
  ['example.test/library/telegraf:1.39.3', 'warned'],
  ['example.test/telegraf:1.30.3', 'allowed'],
  ['example.test/agent:1.30.3', 'warned'],
  ['telegraf:1.14', 'allowed'],
])('an option that went in 1.35, with %s, is %s', (image, outcome) => {
  expect(outcomeOf('[[inputs.http_response]]\naddress = "http://a"', image)).toBe(outcome);
});

test('a patch release counts, and a tag without one allows what any of them takes', () => {
  const text = '[[processors.filter]]';
  const outcomes = ['1.29.0', '1.29.2', '1.29'].map((tag) => outcomeOf(text, `telegraf:${tag}`));
  expect(outcomes).toEqual(['refused', 'allowed', 'allowed']);
});

test.each([
  ['[[outputs.arc]]', 'it needs Telegraf 1.37.0 or later'],
  ['[[inputs.tail]]\ninitial_read_offset = "end"', 'it needs Telegraf 1.34.0 or later'],
])('an older image is told which release has %j', (text, advice) => {
  expect(issuesOf(text, 'telegraf:1.30-alpine')[0].message).toContain(advice);
});

test('an option past its removal that a release still declares is refused only when it is set', () => {
  const outcomes = ['true', 'false'].map((value) =>
    outcomeOf(`[[outputs.mqtt]]\nbatch = ${value}`, 'telegraf:1.36.4'),
  );
  expect(outcomes).toEqual(['refused', 'allowed']);
});

test('a tag filter needs arrays in every release, and a table only from 1.39', () => {
  expect(outcomeOf('[[inputs.mem]]\ntagpass = { host = "a" }', 'telegraf:1.22')).toBe('refused');
  expect(outcomeOf('[[inputs.mem]]\ntagpass = ["a"]', 'telegraf:1.22')).toBe('allowed');
});

test('a wrong type that Telegraf meets only once it runs is a warning', () => {
  expect(outcomeOf('[[inputs.file]]\ndata_format = "json"\njson_strict = 1', DEFAULT_IMAGE)).toBe('warned');
});

test('no message quotes a value, and names such as __proto__ are treated as unknown', () => {
  const issues = issuesOf(
    '[[outputs.http]]\npasword = "hunter2"\nurl = ["hunter2"]\n__proto__ = 1\n[[inputs.constructor]]',
  );
  expect(issues).toHaveLength(4);
  expect(JSON.stringify(issues)).not.toContain('hunter2');
});

test('a text is checked once for each release', () => {
  const check = checkerOf(parseToml('[[inputs.none]]').sections);
  const first = check('telegraf:1.30.3');
  expect(check('telegraf:1.31.0')).not.toBe(first);
  expect(check('telegraf:1.30.3-alpine')).toBe(first);
});
