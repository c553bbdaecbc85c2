import { expect, test } from 'vitest';
import * as z from 'zod';
import { listenAddress, readFlags } from './flags.ts';

test.each([
  [':8080', { port: 8080 }],
  ['127.0.0.1:0', { host: '127.0.0.1', port: 0 }],
  ['[::1]:9', { host: '::1', port: 9 }],
  ['0', undefined],
])('the address %s', (text, address) => {
  expect(listenAddress.parse(text)).toEqual(address);
});

test.each(['8080', ':70000', 'host:'])(
  'the bad address %s is reported under the name of its flag',
  (text) => {
    expect(() => readFlags(z.object({ bindAddress: listenAddress }), { bindAddress: text })).toThrow(
      `--bind-address must be an address such as :8080 or 127.0.0.1:8080, or 0 for none, not "${text}"`,
    );
  },
);
