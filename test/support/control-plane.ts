import { globSync, mkdtempSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { unlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, inject } from 'vitest';
import { ControlPlane } from '../../hack/control-plane/index.ts';
import { grant, installCrds, put } from '../../hack/control-plane/install.ts';
import { eventually } from '../../hack/control-plane/waiting.ts';
import { namespaces, serviceAccounts } from '../../operator/kube/types.ts';
import { Cluster } from './cluster.ts';

const FREE = 'free';
const BASELINE = 'baseline';

async function reuseFreePlane(): Promise<ControlPlane | undefined> {
  for (const marker of globSync(join(inject('runDirectory'), 'plane-*', FREE))) {
    // Only one worker can succeed in deleting the marker.
    const isOurs = await unlink(marker).then(
      () => true,
      () => false,
    );
    if (!isOurs) continue;
    const plane = ControlPlane.attach(dirname(marker));
    await plane.etcd.deleteNewerThan(Number(readFileSync(join(plane.directory, BASELINE), 'utf8')));
    truncateSync(join(plane.directory, 'audit.log'));
    return plane;
  }
}

async function startPlane(flags?: string[]): Promise<ControlPlane> {
  const plane = await ControlPlane.start(mkdtempSync(join(inject('runDirectory'), 'plane-')), {
    audit: true,
    flags,
  });
  await installCrds(plane.client);
  await eventually(async () => (await plane.client.get(namespaces, { name: 'default' })) !== undefined);
  writeFileSync(join(plane.directory, BASELINE), String(await plane.etcd.revision()));
  return plane;
}

/** An administrator's view of a local control plane. */
export class LocalCluster extends Cluster {
  plane: ControlPlane;
  #isShared = true;

  /**
   * A run's control planes pass from file to file, and are emptied in between.
   * So a file has the cluster to itself, and seldom waits for one to start. One with flags is not passed on.
   */
  async open(apiServerFlags?: string[]): Promise<void> {
    this.#isShared = !apiServerFlags;
    const plane = (this.#isShared && (await reuseFreePlane())) || (await startPlane(apiServerFlags));
    Object.assign(this, { plane, client: plane.client, kubeconfig: plane.kubeconfig });
  }

  async close(): Promise<void> {
    if (!this.#isShared) return this.plane?.stop();
    await this.plane?.controllers.stop('SIGKILL');
    if (this.plane?.isRunning) writeFileSync(join(this.plane.directory, FREE), '');
    else if (this.plane)
      console.warn(`The control plane ended:\n${this.plane.apiServer.output().slice(-5000)}`);
  }

  /** The view of a service account, which is made if need be and given ClusterRoles in its namespace. */
  async as(account: { namespace: string; name: string }, roles: string[] = []): Promise<Cluster> {
    const { namespace, name } = account;
    await put(this.client, serviceAccounts, { metadata: account });
    for (const role of roles) await grant(this.client, { role, account, namespace });
    const token = await this.plane.tokenOf(account);
    const kubeconfig = await this.plane.writeKubeconfig(`${namespace}.${name}`, { token, namespace });
    return new Cluster(this.plane.clientFor(token), kubeconfig);
  }
}

/** Gives a test file an empty cluster that has the CRDs and no operator. */
export function useControlPlane(): LocalCluster {
  const cluster = new LocalCluster();
  beforeAll(() => cluster.open());
  afterAll(() => cluster.close());
  return cluster;
}
