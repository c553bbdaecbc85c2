import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, inject } from 'vitest';
import { ControlPlane } from '../../hack/control-plane/index.ts';
import { grant, installCrds, put } from '../../hack/control-plane/install.ts';
import { eventually } from '../../hack/control-plane/waiting.ts';
import { namespaces, serviceAccounts } from '../../operator/kube/types.ts';
import { Cluster } from './cluster.ts';

/** An administrator's view of a local control plane. */
export class LocalCluster extends Cluster {
  plane: ControlPlane;

  /**
   * Each worker keeps one control plane for the whole run, and empties it between files.
   * So a file has the cluster to itself, and need neither wait for one to start nor tidy up.
   */
  async open(): Promise<void> {
    const directory = join(inject('runDirectory'), `plane-${process.env.VITEST_POOL_ID}`);
    const baseline = join(directory, 'baseline');
    let plane = ControlPlane.attach(directory);
    if (plane?.isRunning) {
      await plane.controllers.stop('SIGKILL');
      await plane.etcd.deleteNewerThan(Number(readFileSync(baseline, 'utf8')));
      truncateSync(join(directory, 'audit.log'));
    } else {
      plane = await ControlPlane.start(directory, { audit: true });
      try {
        await installCrds(plane.client);
        await eventually(async () => (await plane.client.get(namespaces, { name: 'default' })) !== undefined);
      } catch (error) {
        await plane.stop();
        throw error;
      }
      writeFileSync(baseline, String(await plane.etcd.revision()));
    }
    Object.assign(this, { plane, client: plane.client, kubeconfig: plane.kubeconfig });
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
  return cluster;
}
