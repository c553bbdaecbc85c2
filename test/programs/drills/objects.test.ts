import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:tls';
import { expect } from 'vitest';
import { issueCertificate } from '../../../operator/base/certificate.ts';
import { DAY, HOUR } from '../../../operator/base/time.ts';
import { DEFAULT_NAMESPACE, OPERATOR_NAME } from '../../../operator/kube/names.ts';
import { mutatingWebhooks, namespaces, secrets } from '../../../operator/kube/types.ts';
import { SECRET_NAME_LABEL } from '../../../operator/telegraf/names.ts';
import { DEFAULT_CLASS, eventually, ref } from '../../support/index.ts';
import { tokenManifest } from './churn.ts';
import { Drills } from './drill.ts';

const drills = new Drills();
const { cluster, churn } = drills;
const certificateSecret = ref(secrets, `${OPERATOR_NAME}-tls`, DEFAULT_NAMESPACE);

/** Stores a year's certificate that has this long left. */
async function storeCertificate(leftMs: number): Promise<string> {
  const hosts = [`${OPERATOR_NAME}.${DEFAULT_NAMESPACE}.svc`, '127.0.0.1'];
  const { cert, key } = await issueCertificate({
    hosts,
    now: Date.now() + leftMs - 365 * DAY,
    lifetimeMs: 365 * DAY,
  });
  await cluster.patch(certificateSecret, { stringData: { 'tls.crt': cert, 'tls.key': key, 'ca.crt': cert } });
  return cert;
}

async function storedCertificate(): Promise<X509Certificate> {
  return new X509Certificate(
    (await cluster.secretData(DEFAULT_NAMESPACE, certificateSecret.metadata.name))['tls.crt'],
  );
}

/** Waits until every replica serves a new certificate, and the API server trusts it. */
async function expectRenewalAfter(fault: () => Promise<unknown>): Promise<void> {
  const before = await storedCertificate();
  await fault();
  await eventually(async () => {
    const stored = await storedCertificate();
    expect(stored.serialNumber).not.toBe(before.serialNumber);
    expect(stored.validToDate.getTime()).toBeGreaterThan(Date.now() + 300 * DAY);
    for (const { ports } of cluster.replicas) {
      const socket = connect({ host: '127.0.0.1', port: ports.webhook, ca: stored.toString() });
      await once(socket, 'secureConnect');
      socket.destroy();
    }
  });
  await cluster.awaitWebhooks();
}

drills.survives(
  'a certificate that is about to expire',
  () => expectRenewalAfter(() => storeCertificate(HOUR)),
  {
    missesNoPod: true,
  },
);

drills.survives(
  "the deletion of the certificate's Secret",
  () => expectRenewalAfter(() => cluster.delete(certificateSecret)),
  {
    missesNoPod: true,
  },
);

drills.survives('a certificate that expired while it was down', () =>
  expectRenewalAfter(async () => {
    await Promise.all(cluster.replicas.map((replica) => replica.stop()));
    const value = btoa(await storeCertificate(-HOUR));
    await cluster.patch(ref(mutatingWebhooks, OPERATOR_NAME), [
      { op: 'add', path: '/webhooks/0/clientConfig/caBundle', value },
    ]);
    await Promise.all(cluster.replicas.map((replica) => replica.launch()));
  }),
);

drills.survives('an emptied classes directory', async () => {
  const namespace = await cluster.namespace('steady');
  const name = (
    await cluster.createPod(
      namespace,
      { ports: '8080', path: '/app-0/metrics' },
      { metadata: { name: 'app-0' } },
    )
  ).pod.metadata.labels[SECRET_NAME_LABEL];
  const config = await cluster.secretData(namespace, name);

  cluster.writeClass('default', undefined);
  await eventually(
    async () =>
      (await cluster.createPod(churn.namespaces[0], { class: 'default' }, { dryRun: true })).warnings.length >
      0,
  );
  await churn.morePods(10);
  expect(await cluster.secretData(namespace, name)).toEqual(config);
  cluster.writeClass('default', DEFAULT_CLASS);
  await drills.expectServed();
});

drills.survives('an exhausted quota of Secrets in one namespace', async () => {
  const [full, other] = churn.namespaces;
  const spec = { hard: { secrets: '0' } };
  const { object: quota } = await cluster.apply({
    apiVersion: 'v1',
    kind: 'ResourceQuota',
    metadata: { namespace: full, name: 'secrets' },
    spec,
  });
  await cluster.waitFor(quota, ({ status }) => status?.used !== undefined);
  await churn.createPod(full);
  expect((await cluster.waitForEvent(full, { reason: 'SecretNotWritten' })).message).toContain(
    'exceeded quota',
  );
  await drills.expectServed(other);
  await cluster.delete(quota);
});

drills.survives('the deletion of a namespace in the middle of its work', async () => {
  const namespace = await churn.addNamespace();
  await cluster.waitForCondition((await cluster.apply(tokenManifest(namespace, 'issued'))).object);
  const arrivals = [
    ...Array.from({ length: 10 }, () => churn.createPod(namespace, 'team')),
    ...['a', 'b', 'c'].map((name) => cluster.apply(tokenManifest(namespace, name))),
  ];
  const settled = Promise.allSettled(arrivals);
  await Promise.any(arrivals);
  await cluster.delete(ref(namespaces, namespace));
  await settled;
  await cluster.waitUntilGone(ref(namespaces, namespace), 120_000);
  churn.namespaces.pop();
});

drills.thenRests();
