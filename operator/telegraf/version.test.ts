import { expect, test } from 'vitest';
import { isAtLeast, telegrafVersion } from './version.ts';

const DIGEST = `@sha256:${'0'.repeat(64)}`;

test.each([
  ['telegraf:1.39.3', [1, 39, 3]],
  ['docker.io/library/telegraf:1.30-alpine', [1, 30, 0]],
  ['registry.example.com:5000/mirror/telegraf-fips:v1.38.2_7', [1, 38, 2]],
  [`telegraf:1.37.1${DIGEST}`, [1, 37, 1]],
])('reads the version of %s', (image, [major, minor, patch]) => {
  expect(telegrafVersion(image)).toEqual({ major, minor, patch });
});

test.each([
  'telegraf',
  'telegraf:latest',
  'telegraf:1',
  'telegraf:2026.08',
  `telegraf${DIGEST}`,
  'telegraf.example.com:5000/agent',
  'example.com/telegraf/agent:1.40',
])('does not guess the version of %s', (image) => {
  expect(telegrafVersion(image)).toBeUndefined();
  expect(isAtLeast(image, '1.0')).toBe(false);
});

test('compares versions as numbers', () => {
  expect(isAtLeast('telegraf:1.38', '1.38')).toBe(true);
  expect(isAtLeast('telegraf:1.100', '1.38')).toBe(true);
  expect(isAtLeast('telegraf:1.4.9', '1.38')).toBe(false);
  expect(isAtLeast('telegraf:1.38', '1.38.2')).toBe(false);
});
