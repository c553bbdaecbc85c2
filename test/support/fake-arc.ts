import { randomBytes } from 'node:crypto';
import { ArcClient } from '../../operator/arc-client/index.ts';
import { FakeApi } from './fake-arc/api.ts';
import { FaultyServer } from './fake-arc/faulty-server.ts';

export { faults, FaultyServer, startFaultyProxy } from './fake-arc/faulty-server.ts';

/** An Arc in this process, for injecting faults. Rows show only after a flush. */
export class FakeArc extends FaultyServer {
  readonly adminToken: string;
  /** Its state, to read or to change behind the operator's back. */
  readonly api: FakeApi;

  constructor(adminToken: string) {
    const api = new FakeApi(adminToken);
    super((call) => api.handle(call));
    this.adminToken = adminToken;
    this.api = api;
  }

  client(token = this.adminToken): ArcClient {
    return new ArcClient({ url: this.url, token });
  }

  override start(): Promise<this> {
    this.api.startedAt = performance.now();
    this.api.store.counts = { files: 0, failures: 0 };
    return super.start();
  }

  /** SIGKILL loses the buffered rows. `start` brings it back with the rest. */
  override stop(signal: 'SIGTERM' | 'SIGKILL' = 'SIGTERM'): Promise<void> {
    if (signal === 'SIGKILL') this.api.store.dropBuffers();
    else this.api.store.flush();
    return super.stop();
  }
}

export function startFakeArc({ adminToken = randomBytes(24).toString('hex') } = {}): Promise<FakeArc> {
  return new FakeArc(adminToken).start();
}
