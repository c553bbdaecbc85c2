import { expect, test } from 'vitest';
import { DAY } from '../../base/time.ts';
import { secretValue } from '../../kube/objects.ts';
import { prometheusResource } from './testdata/fixtures.ts';
import { planTokens, tokenFiles } from './tokens.ts';

let issued = 0;
const plan = (stored, now, annotations = {}) =>
  planTokens(prometheusResource({}, annotations), stored?.keys, { now, newToken: () => `token-${issued++}` });
const accepted = ({ keys }, access = 'write') =>
  tokenFiles(access).flatMap((file) => secretValue(keys, file) ?? []);
const handedOut = ({ clientSecrets }) => secretValue(clientSecrets[0], 'token');

test('the bridge accepts a token before clients get it, and until the overlap has ended', () => {
  const first = plan(undefined, 0);
  const rotated = plan(first, 30 * DAY);
  expect(handedOut(rotated)).not.toBe(handedOut(first));
  expect(accepted(first)).toContain(handedOut(rotated));
  expect(rotated).toMatchObject({ isRotated: true, nextChange: 31 * DAY, nextRotation: 60 * DAY });
  expect(accepted(plan(rotated, 31 * DAY - 1))).toContain(handedOut(first));
  expect(accepted(plan(rotated, 31 * DAY))).not.toContain(handedOut(first));
});

test('nothing changes between rotations, and no token both writes and reads', () => {
  const first = plan(undefined, 500);
  expect(plan(first, 29 * DAY)).toMatchObject({ keys: first.keys, isRotated: false });
  expect(new Set([...accepted(first), ...accepted(first, 'read')]).size).toBe(4);
});

test('each new value of the annotation rotates once', () => {
  const annotations = { 'telegraf-arc.dev/rotate': 'now' };
  const rotated = plan(plan(undefined, 0), DAY, annotations);
  expect([rotated.isRotated, plan(rotated, DAY, annotations).isRotated]).toEqual([true, false]);
});
