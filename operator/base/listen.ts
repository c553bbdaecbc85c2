import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { messageOf, UsageError } from './errors.ts';
import type { ListenAddress } from './flags.ts';

/** Returns the port. `flag` is named in the error if the address cannot be bound. */
export async function listen(server: Server, address: ListenAddress, flag: string): Promise<number> {
  await once(server.listen(address), 'listening').catch((error: unknown) => {
    throw new UsageError(`${messageOf(error)}. Choose another address with ${flag}.`);
  });
  return (server.address() as AddressInfo).port;
}
