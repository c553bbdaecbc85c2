import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf, UsageError } from './errors.ts';
import type { ListenAddress } from './flags.ts';
import { SECOND } from './time.ts';

const DRAIN_MS = 5 * SECOND;

/** Returns the port. `flag` is what the user must change if the address cannot be had. */
export async function listen(server: Server, address: ListenAddress, flag: string): Promise<number> {
  await once(server.listen(address), 'listening').catch((error: unknown) => {
    throw new UsageError(`${messageOf(error)}. Choose another address with ${flag}.`);
  });
  return (server.address() as AddressInfo).port;
}

/** Lets running requests finish, for a few seconds at most. */
export async function close(server: Server): Promise<void> {
  const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
  await new Promise((resolve) => server.close(resolve));
  clearTimeout(deadline);
}
