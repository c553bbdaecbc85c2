// Only the rate limits. test/integration/heartbeat-receiver.test.ts has a real API server review the tokens.
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { TimedFleet } from '../../testdata/fleet.ts';
import { testServer } from '../../testdata/server.ts';
import { kubernetesAuthenticator } from '../access.ts';

let server, reviewed;

beforeEach(async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  reviewed = new Set();
  const authenticate = kubernetesAuthenticator({
    async request({ body: { spec } }) {
      if (spec.token) reviewed.add(spec.token);
      return {
        status: {
          authenticated: spec.token?.startsWith('good'),
          user: { username: 'viewer' },
          allowed: true,
        },
      };
    },
  });
  server = await testServer(new TimedFleet(), { authenticate });
});
afterEach(() => vi.useRealTimers());

const get = (token, remoteAddress) =>
  server.inject({ url: '/api/v1/summary', remoteAddress, headers: { authorization: `Bearer ${token}` } });

/** Returns how many of the tokens were reviewed. */
async function flood(address: string, count = 30) {
  const replies = await Promise.all(
    Array.from({ length: count }, (_, index) => get(`junk-${address}-${index}`, address)),
  );
  return replies.filter(({ statusCode }) => statusCode === 401).length;
}

test('junk tokens block only the address that sends them, and only for a second', async () => {
  expect(await flood('10.0.0.1')).toBe(20);
  expect(await get('good', '10.0.0.1')).toMatchObject({ statusCode: 429, headers: { 'retry-after': '1' } });
  expect((await get('good', '10.0.0.2')).statusCode).toBe(200);
  vi.advanceTimersByTime(1000);
  expect(await flood('10.0.0.1')).toBe(20);
});

test('junk tokens from several addresses neither flood the API server nor lock others out', async () => {
  await get('good-earlier', '10.0.0.1');
  vi.advanceTimersByTime(1000);
  const counts = [];
  for (let host = 1; host <= 8; host++) counts.push(await flood(`10.0.0.${host}`));
  expect(counts).toEqual([20, 20, 20, 20, 20, 12, 2, 2]);
  expect((await get('good-new', '10.0.1.1')).statusCode).toBe(200);
  expect((await get('good-earlier', '10.0.0.1')).statusCode).toBe(200);
});

test('hundreds of addresses together cannot flood the API server', async () => {
  for (let host = 1; host <= 300; host++) await flood(`fd00::${host}`, 2);
  expect(reviewed.size).toBe(500);
});
