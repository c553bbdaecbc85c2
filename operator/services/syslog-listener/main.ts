// `telegraf-arc listen-syslog`: owns the receiver's ports, in front of the Telegraf that parses the messages.
// Telegraf's socket_listener discards the sender's address, and its syslog input discards what it cannot parse.
import { createSocket, type Socket as UdpSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, isIPv4, type Server, type Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { messageOf } from '../../base/errors.ts';
import type { ListenAddress } from '../../base/flags.ts';
import { createLogger, type Logger } from '../../base/log.ts';
import { readSettingsFile } from '../../base/settings-file.ts';
import { whenTerminated } from '../../base/signals.ts';
import { Forwarder } from './forwarding.ts';
import { listenerSettings, type ListenerSettings } from './settings.ts';

/** Without keep-alives, the connection of a sender that has lost power would stay open for ever. */
const TCP_OPTIONS = { keepAlive: true, keepAliveInitialDelay: 15_000 };
/** The kernel lowers this to its own limit. */
const UDP_BUFFER_BYTES = 2 * 2 ** 20;

export async function runListener({ settingsFile }: { settingsFile: string }): Promise<void> {
  const log = createLogger('info');
  const { ports, upstream, tls } = readSettingsFile(settingsFile, listenerSettings);
  const terminated = whenTerminated();
  const forwarder = new Forwarder(upstream, log);
  // Until Telegraf listens, senders are refused and keep their messages.
  if (await Promise.race([forwarder.waitForTelegraf(), terminated])) process.exit(0);
  const servers = await Promise.all(
    ports.map(({ address, framing }) =>
      framing === 'datagram'
        ? listenUdp(address, forwarder)
        : listenTcp(address, { tls, log }, (sender) =>
            forwarder.addConnection(sender, framing === 'counted'),
          ),
    ),
  );
  log.info('ready');

  await terminated;
  for (const server of servers) server.close();
  await forwarder.close();
  process.exit(0);
}

async function listenTcp(
  address: ListenAddress,
  { tls, log }: { tls: ListenerSettings['tls']; log: Logger },
  onConnection: (sender: Socket) => void,
): Promise<Server> {
  const keyPair = tls && { cert: readFileSync(tls.certFile), key: readFileSync(tls.keyFile) };
  const server = keyPair
    ? createTlsServer({ ...TCP_OPTIONS, ...keyPair }, onConnection)
    : createServer(TCP_OPTIONS, onConnection);
  server.on('tlsClientError', (error: NodeJS.ErrnoException, socket: Socket) => {
    // A load balancer's health check hangs up without a handshake.
    if (error.code !== 'ECONNRESET') log.warn({ error: messageOf(error) }, 'a TLS handshake failed');
    socket.destroy();
  });
  await once(server.listen(address), 'listening');
  return server.on('error', (error) => log.error({ error: messageOf(error) }, 'cannot accept a connection'));
}

/** Like a TCP server, it takes IPv4 and IPv6 where the node has both. */
async function listenUdp({ host, port }: ListenAddress, forwarder: Forwarder): Promise<UdpSocket> {
  const bind = async (type: 'udp4' | 'udp6'): Promise<UdpSocket> => {
    const socket = createSocket({ type, recvBufferSize: UDP_BUFFER_BYTES }, (message, { address }) =>
      forwarder.addDatagram(message, address),
    );
    await once(socket.bind(port, host), 'listening');
    return socket;
  };
  return host && isIPv4(host) ? bind('udp4') : bind('udp6').catch(() => bind('udp4'));
}
