import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:tls';
import { expect } from 'vitest';
import { issueCertificate } from '../../operator/base/certificate.ts';
import { DAY, HOUR } from '../../operator/base/time.ts';
import { DEFAULT_NAMESPACE, OPERATOR_NAME } from '../../operator/kube/names.ts';
import { mutatingWebhooks, secrets } from '../../operator/kube/types.ts';
import { eventually, ref } from '../support/index.ts';
import { Drills } from './drill.ts';

const drills = new Drills();
const { cluster } = drills;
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
