import { describe, expect, it } from 'vitest';
import { HOUR } from '../../../base/time.ts';
import { arcToken } from '../../../crd/arc/token-schema.ts';
import { isDue, planRetirement, ROTATE_ANNOTATION, settingsDigestOf } from './plan.ts';

const parse = (spec) => arcToken.spec.safeParse({ arc: { name: 'main' }, ...spec });
const resourceWith = (spec = {}, annotations = {}) => ({ metadata: { annotations }, spec: parse(spec).data });

describe('retirement', () => {
  const [first, second, third] = [0, 10, 20].map((hours) => ({ issuedAt: hours * HOUR }));
  const plan = (current, hours) =>
    planRetirement(resourceWith(), [first, second, third], current, hours * HOUR);

  it("counts each overlap from the successor's issue", () => {
    expect(plan(third, 20.5)).toEqual({ finished: [first], kept: [second, third], nextAt: 21 * HOUR });
    expect(plan(third, 21)).toEqual({ finished: [first, second], kept: [third], nextAt: Infinity });
  });

  it('revokes a token that was never stored, and does not let it retire the current one', () => {
    expect(plan(second, 99)).toMatchObject({ finished: [first, third], kept: [second] });
  });

  it('revokes everything when the Secret holds none of them', () => {
    expect(plan(undefined, 20).finished).toEqual([first, second, third]);
  });
});

describe('a rotation', () => {
  const current = { issuedAt: 0, settingsDigest: settingsDigestOf(resourceWith({ expiresAfter: '1d' })) };
  const isDueWith = (spec, hours, annotations?) =>
    isDue(resourceWith({ expiresAfter: '1d', ...spec }, annotations), current, hours * HOUR);

  it('is due after its period, and never without one', () => {
    expect([isDueWith({ rotateEvery: '2h' }, 1.9), isDueWith({ rotateEvery: '2h' }, 2)]).toEqual([
      false,
      true,
    ]);
    expect(isDueWith({}, 9999)).toBe(false);
  });

  it('is due for a new annotation or lifetime, but not for another spelling', () => {
    expect(isDueWith({}, 0, { [ROTATE_ANNOTATION]: '1' })).toBe(true);
    expect(isDueWith({ expiresAfter: undefined }, 0)).toBe(true);
    expect(isDueWith({ expiresAfter: '24h' }, 0)).toBe(false);
  });
});

it.for([
  [{ rotateEvery: '1d', expiresAfter: '1d' }, 'would expire while it is in use'],
  [{ rotateEvery: '1m' }, 'tokens would pile up'],
  [{ rotateEvery: 'monthly' }, 'must be a duration'],
])('refuses %j', ([spec, message]) => {
  expect(parse(spec).error.issues).toMatchObject([{ message: expect.stringContaining(message) }]);
});
