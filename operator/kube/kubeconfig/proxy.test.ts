// Cases with host names. test/programs/kubeconfig.test.ts compares those with addresses against kubectl.
import { expect, test } from 'vitest';
import { proxyFor } from './proxy.ts';

const PROXY = 'http://proxy.test:3128';

test.each([
  ['https://api.corp.test', 'corp.test', false],
  ['https://corp.test', ' other.test , CORP.test', false],
  ['https://api.corp.test', '*.corp.test', false],
  ['https://corp.test', '.corp.test', true],
  ['https://mycorp.test', 'corp.test', true],
  ['https://api.corp.test', 'corp.test:443', false],
  ['https://api.corp.test:6443', 'corp.test:443', true],
  ['https://api.corp.test.', ',', true],
  ['https://localhost:6443', '', false],
  ['https://[::1]:6443', '', false],
  ['https://[fd00::1]:6443', 'fd00::/8', false],
  ['https://[fd00::1]:6443', '[fd00::1]:6443', false],
  ['https://10.0.0.1', '10.0.0.0/33,10.0.0.0/,0.1', true],
])('%s with NO_PROXY=%j is proxied: %s', (server, NO_PROXY, isProxied) => {
  expect(proxyFor(new URL(server), undefined, { HTTPS_PROXY: PROXY, NO_PROXY })).toBe(
    isProxied ? PROXY : undefined,
  );
});

test("an invalid proxy's password is not printed", () => {
  expect(() => proxyFor(new URL('https://api.test'), 'ftp://me:hunter2@proxy.test')).toThrow(
    /^proxy-url must be an http, https or socks5 URL$/,
  );
});
