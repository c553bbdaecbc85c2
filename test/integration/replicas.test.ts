import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:tls';
import { expect, test } from 'vitest';
import { leases, mutatingWebhooks, secrets } from '../../operator/kube/types.ts';
import { eventually, ref, useOperator } from '../support/index.ts';
import { classMarked, waitForMark } from '../support/sidecars.ts';

// The lease outlasts the tests, so whatever a standby does here it does without an election.
const cluster = useOperator({
  replicas: 2,
  classes: { default: classMarked('one') },
  flags: [
    '--leader-elect-lease-duration=10m',
    '--leader-elect-renew-deadline=9m',
    '--leader-elect-retry-period=200ms',
  ],
});
const certificateSecret = ref(secrets, 'telegraf-arc-operator-tls', cluster.operatorNamespace);
const configuration = ref(mutatingWebhooks, 'telegraf-arc-operator');

async function storedCertificate() {
  return (await cluster.secretData(cluster.operatorNamespace, certificateSecret.metadata.name))['tls.crt'];
}

async function expectServed(ca) {
  for (const { ports } of cluster.replicas) {
    const socket = connect({ host: '127.0.0.1', port: ports.webhook, ca });
    await once(socket, 'secureConnect');
    expect(socket.getPeerX509Certificate().serialNumber).toBe(new X509Certificate(ca).serialNumber);
    socket.destroy();
  }
}

const bundleOf = ({ webhooks }) => Buffer.from(webhooks[0].clientConfig.caBundle ?? '', 'base64').toString();

test('replicas that start together serve one certificate', async () => {
  await expectServed(await storedCertificate());
});

test('a deleted certificate is replaced in every replica, and the old one stays trusted meanwhile', async () => {
  const old = await storedCertificate();
  await cluster.delete(certificateSecret);
  const fresh = await storedCertificate();
  await eventually(() => expectServed(fresh));
  expect(bundleOf(await cluster.get(configuration))).toBe(fresh + old);
});

test('a caBundle that an upgrade wipes is put back', async () => {
  await cluster.patch(configuration, [{ op: 'remove', path: '/webhooks/0/clientConfig/caBundle' }]);
  const certificate = await storedCertificate();
  await cluster.waitFor(configuration, (stored) => void expect(bundleOf(stored)).toBe(certificate));
  await cluster.awaitWebhooks();
});

test('a leader that is asked to stop hands the lease over', async () => {
  const leader = await cluster.leader();
  await leader.restart();
  expect(await cluster.leader()).toBeDefined();
  const lease = await cluster.get(ref(leases, 'telegraf-arc-operator', cluster.operatorNamespace));
  expect(lease.spec.leaseTransitions).toBe(1);
});

test('with the leader dead, a standby writes the Secret of a new pod', async () => {
  const leader = await cluster.leader();
  const standby = cluster.replicas.find((replica) => replica !== leader);
  await leader.stop('SIGKILL');
  const namespace = await cluster.namespace();
  const pod = await eventually(async () => {
    const { pod: created } = await cluster.createPod(namespace, { ports: '8080' });
    return created.spec.containers.length === 2 && created;
  });
  await waitForMark(cluster, pod, 'one');
  expect(await standby.metric('telegraf_arc_leader')).toBe(0);
});
