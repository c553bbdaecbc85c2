import { join } from 'node:path';
import { ensureTool } from '../tools/index.ts';
import { Daemon } from './daemon.ts';

const OPERATIONS_PER_TRANSACTION = 128;
/** From the first key to the last, in the base64 that etcd's JSON gateway wants. */
const ALL_KEYS = { key: 'AA==', range_end: 'AA==' };

interface Reply {
  header: { revision: string };
  kvs?: { key: string }[];
}

/** The control plane's store, with the few things that only etcd itself can do. */
export class Etcd {
  readonly url: string;
  readonly daemon: Daemon;
  readonly #peerUrl: string;
  readonly #data: string;

  constructor(directory: string, ports: { etcd: number; etcdPeer: number }) {
    this.url = `http://127.0.0.1:${ports.etcd}`;
    this.daemon = new Daemon(join(directory, 'etcd'));
    this.#peerUrl = `http://127.0.0.1:${ports.etcdPeer}`;
    this.#data = join(directory, 'etcd-data');
  }

  async start(): Promise<void> {
    this.daemon.start(await ensureTool('etcd'), [
      `--data-dir=${this.#data}`,
      `--listen-client-urls=${this.url}`,
      `--advertise-client-urls=${this.url}`,
      `--listen-peer-urls=${this.#peerUrl}`,
      `--initial-advertise-peer-urls=${this.#peerUrl}`,
      `--initial-cluster=default=${this.#peerUrl}`,
      // A lone member need not wait a second for votes, nor keep its data safe from a power cut.
      '--heartbeat-interval=20',
      '--election-timeout=100',
      '--unsafe-no-fsync',
      '--log-level=error',
    ]);
    await this.daemon.waitUntil(() => this.revision());
  }

  async revision(): Promise<number> {
    return Number((await this.#call('range', { key: ALL_KEYS.key })).header.revision);
  }

  /** Drops all history, so that nobody can resume a watch or a paged list from before now. */
  async compact(): Promise<void> {
    await this.#call('compaction', { revision: await this.revision(), physical: true });
  }

  /** Deletes every object made after a revision, in one go and whatever its finalizers. */
  async deleteNewerThan(revision: number): Promise<void> {
    const { kvs = [] } = await this.#call('range', {
      ...ALL_KEYS,
      keys_only: true,
      min_create_revision: revision + 1,
    });
    while (kvs.length > 0) {
      const success = kvs
        .splice(0, OPERATIONS_PER_TRANSACTION)
        .map(({ key }) => ({ request_delete_range: { key } }));
      await this.#call('txn', { success });
    }
  }

  async #call(method: string, body: object): Promise<Reply> {
    const response = await fetch(`${this.url}/v3/kv/${method}`, {
      method: 'POST',
      body: JSON.stringify(body),
    });
    if (!response.ok) throw new Error(`etcd refused ${method}: ${await response.text()}`);
    return (await response.json()) as Reply;
  }
}
