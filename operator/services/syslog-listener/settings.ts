// The file through which the operator configures the syslog listener.
import * as z from 'zod';
import { listenAddress } from '../../base/flags.ts';

export const SETTINGS_FILE = 'syslog-listener.json';
export const LISTENER_CONTAINER = 'syslog-listener';

const address = listenAddress.pipe(z.object({ host: z.string().optional(), port: z.int() }));

export const listenerSettings = z.object({
  ports: z.array(z.object({ address, framing: z.enum(['delimited', 'counted', 'datagram']) })),
  /** Where Telegraf takes the messages. */
  upstream: address,
  tls: z.object({ certFile: z.string(), keyFile: z.string() }).optional(),
});

export type ListenerSettings = z.output<typeof listenerSettings>;
export type RenderedSettings = z.input<typeof listenerSettings>;
