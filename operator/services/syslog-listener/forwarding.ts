// Passes the messages of TCP and UDP senders to Telegraf.
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import type { ListenAddress } from '../../base/flags.ts';
import type { Logger } from '../../base/log.ts';
import { sleep } from '../../base/time.ts';
import { encodeFrames, MessageSplitter } from './framing.ts';

/** UDP senders cannot be slowed down, so beyond this their messages are dropped. */
const MAX_QUEUED_BYTES = 16 * 2 ** 20;
const CONNECT_RETRY_MS = 100;

/** A dual-stack socket reports an IPv4 address in its IPv6 form. */
function plainAddress(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)/, '');
}

export class Forwarder {
  readonly #target: ListenAddress;
  readonly #log: Logger;
  readonly #senders = new Set<Socket>();
  readonly #upstreams = new Set<Socket>();
  #datagramUpstream: Socket | undefined;
  #droppedDatagrams = 0;

  constructor(target: ListenAddress, log: Logger) {
    this.#target = target;
    this.#log = log;
  }

  async waitForTelegraf(): Promise<void> {
    for (;;) {
      const socket = connect(this.#target);
      try {
        await once(socket, 'connect');
        socket.end();
        return;
      } catch {
        await sleep(CONNECT_RETRY_MS);
      }
    }
  }

  /** Each sender has its own connection to Telegraf, and slows down or closes with it. */
  addConnection(sender: Socket, acceptsCounts: boolean): void {
    const address = plainAddress(sender.remoteAddress ?? '');
    const splitter = new MessageSplitter(acceptsCounts);
    const upstream = this.#connect();
    this.#senders.add(sender);
    upstream.on('drain', () => sender.resume()).on('close', () => sender.destroy());
    sender
      .on('data', (chunk: Buffer) => {
        if (!upstream.write(encodeFrames(address, splitter.push(chunk.toString('latin1'))))) sender.pause();
      })
      // A reset is how many senders and health checks end a connection.
      .on('error', () => undefined)
      .on('close', () => {
        this.#senders.delete(sender);
        if (upstream.writable) upstream.end(encodeFrames(address, splitter.flush()));
      });
  }

  addDatagram(message: Buffer, address: string): void {
    if (!this.#datagramUpstream?.writable) {
      this.#datagramUpstream = this.#connect().on('drain', () => this.#reportDropped());
    }
    if (this.#datagramUpstream.writableLength > MAX_QUEUED_BYTES) this.#droppedDatagrams++;
    else this.#datagramUpstream.write(encodeFrames(plainAddress(address), [message.toString('latin1')]));
  }

  /** Closes the senders' connections, and resolves when Telegraf has read everything. */
  async close(): Promise<void> {
    for (const sender of this.#senders) sender.destroy();
    this.#datagramUpstream?.end();
    await Promise.allSettled([...this.#upstreams].map((upstream) => once(upstream, 'close')));
    this.#reportDropped();
  }

  #connect(): Socket {
    const upstream = connect(this.#target).resume();
    this.#upstreams.add(upstream);
    return upstream
      .on('error', ({ message }) => this.#log.error({ error: message }, 'cannot pass messages to Telegraf'))
      .on('close', () => this.#upstreams.delete(upstream));
  }

  #reportDropped(): void {
    const count = this.#droppedDatagrams;
    if (count > 0) this.#log.error({ count }, 'dropped UDP messages, because Telegraf did not keep up');
    this.#droppedDatagrams = 0;
  }
}
