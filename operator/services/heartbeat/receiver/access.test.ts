// The limits alone. test/integration/heartbeat-receiver.test.ts has the real API server judge tokens.
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { kubernetesAuthenticator } from './access.ts';

let authenticate;

beforeEach(() => {
  vi.useFakeTimers();
  authenticate = kubernetesAuthenticator({
    request: async ({ body }) => ({
      status: { authenticated: body.spec.token === 'good', user: { username: 'viewer' } },
    }),
  });
});
afterEach(() => vi.useRealTimers());

async function flood(address: string) {
  const replies = Array.from({ length: 200 }, (_, index) =>
    authenticate(`junk-${address}-${index}`, address).catch(({ status }) => status),
  );
  return (await Promise.all(replies)).filter((status) => status === 401).length;
}

test('junk tokens shut out only the address that sends them, and only for a second', async () => {
  expect(await flood('a')).toBe(20);
  await expect(authenticate('good', 'a')).rejects.toMatchObject({ status: 429 });
  expect(await authenticate('good', 'b')).toMatchObject({ name: 'viewer' });
  vi.advanceTimersByTime(1000);
  expect(await flood('a')).toBe(20);
});

test('many addresses together cannot flood the API server', async () => {
  const reviewed = await Promise.all([...'abcdefg'].map(flood));
  expect(reviewed).toEqual([20, 20, 20, 20, 20, 0, 0]);
});
