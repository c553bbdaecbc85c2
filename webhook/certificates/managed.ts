import { X509Certificate } from 'node:crypto';
import { certificateOf, issueCertificate, type KeyPair } from '../../operator/base/certificate.ts';
import { messageOf } from '../../operator/base/errors.ts';
import { MINUTE, SECOND, sleep } from '../../operator/base/time.ts';
import { hasStatus } from '../../operator/kube/api-error.ts';
import { MANAGED_BY_LABEL, OPERATOR_NAME } from '../../operator/kube/names.ts';
import { encodeSecretData, secretValue, type ObjectName, type Secret } from '../../operator/kube/objects.ts';
import { WorkQueue } from '../../operator/kube/queue.ts';
import { mutatingWebhooks, secrets, validatingWebhooks } from '../../operator/kube/types.ts';
import type { ResourceType } from '../../operator/kube/types.ts';
import type { OperatorContext } from '../../operator/runtime/context.ts';
import { LIFETIME_MS, needsRenewal, trustBundle } from './renewal.ts';

/** API servers learn of a new `caBundle` by a watch. Until they have, the earlier certificate is served. */
const CA_BUNDLE_PROPAGATION_MS = 2 * SECOND;
const CONFIGURATIONS = [mutatingWebhooks, validatingWebhooks];

type Configuration = NonNullable<(typeof validatingWebhooks)['shape']>;

export interface ManagedOptions {
  secretName: string;
  /** The name of the mutating and of the validating webhook configuration. */
  configurationName: string;
  hosts: readonly string[];
}

/**
 * Issues, stores and renews the serving certificate, and keeps the webhooks' `caBundle` up to date.
 * Every replica does this. They need no leader, because the API server lets only one write win.
 */
export function manageCertificate(
  context: OperatorContext,
  options: ManagedOptions,
  serve: (pair: KeyPair) => void,
): void {
  const { caches, installation, lifecycle, log } = context;
  let served: string | undefined;
  const queue: WorkQueue = new WorkQueue({
    concurrency: 1,
    maxBackoffMs: 5 * SECOND,
    async work(key) {
      const pair = await ensureTrustedPair(context, options);
      if (pair.cert !== served) {
        if (served) await sleep(CA_BUNDLE_PROPAGATION_MS, lifecycle.signal);
        serve(pair);
        served = pair.cert;
      }
      queue.addAfter(key, MINUTE);
    },
    onError(_key, error) {
      // A conflict is another replica doing the same work.
      if (!hasStatus(error, 409))
        log.warn({ error: messageOf(error) }, 'could not reconcile the serving certificate');
    },
  });
  lifecycle.onStop(() => queue.stop());

  const recheck = (): void => queue.add('certificate');
  const follow = (type: ResourceType, name: string): void =>
    caches
      .watch(type, {
        namespaces: [installation.namespace],
        fieldSelector: `metadata.name=${name}`,
        project: ({ metadata }) => metadata.resourceVersion,
      })
      .onChange(recheck);
  follow(secrets, options.secretName);
  for (const type of CONFIGURATIONS) follow(type, options.configurationName);
  recheck();
}

async function ensureTrustedPair(context: OperatorContext, options: ManagedOptions): Promise<KeyPair> {
  const { anyReplicaClient: client } = context;
  const target = { name: options.configurationName };
  // Read before the Secret, so that a bundle made from an outdated Secret loses to a conflict.
  const configurations = await Promise.all(
    CONFIGURATIONS.map(async (type) => ({ type, stored: await client.get<Configuration>(type, target) })),
  );
  const pair = await ensurePair(context, options);
  for (const { type, stored } of configurations) {
    const changes = stored ? bundleChanges(stored, new X509Certificate(pair.cert)) : [];
    if (changes.length === 0) continue;
    const unchanged = {
      op: 'replace',
      path: '/metadata/resourceVersion',
      value: stored?.metadata.resourceVersion,
    };
    await client.patch<Configuration>(type, target, [unchanged, ...changes]);
  }
  return pair;
}

async function ensurePair(context: OperatorContext, { secretName, hosts }: ManagedOptions): Promise<KeyPair> {
  const { anyReplicaClient: client, installation, log } = context;
  const target = { namespace: installation.namespace, name: secretName };
  const stored = await client.get(secrets, target);
  const found = { cert: secretValue(stored, 'tls.crt') ?? '', key: secretValue(stored, 'tls.key') ?? '' };
  const certificate = certificateOf(found);
  if (certificate && !needsRenewal(certificate, hosts, Date.now())) return found;
  if (stored && stored.metadata.labels?.[MANAGED_BY_LABEL] !== OPERATOR_NAME) {
    throw new Error(`Secret ${secretName} is not the operator's. Name another with --cert-secret.`);
  }
  const pair = await issueCertificate({ hosts, now: Date.now(), lifetimeMs: LIFETIME_MS });
  const secret = buildSecret(target, pair);
  await (stored ? client.replace(secrets, { ...stored, data: secret.data }) : client.create(secrets, secret));
  log.info({ secret: secretName }, 'issued a serving certificate');
  return pair;
}

function buildSecret(target: ObjectName, { cert, key }: KeyPair): Secret {
  return {
    apiVersion: secrets.apiVersion,
    kind: secrets.kind,
    metadata: { ...target, labels: { [MANAGED_BY_LABEL]: OPERATOR_NAME } },
    type: 'kubernetes.io/tls',
    data: encodeSecretData({ 'tls.crt': cert, 'tls.key': key, 'ca.crt': cert }),
  };
}

function bundleChanges({ webhooks = [] }: Configuration, certificate: X509Certificate): object[] {
  return webhooks.flatMap(({ clientConfig: { caBundle = '' } }, index) => {
    const bundle = trustBundle(certificate, Buffer.from(caBundle, 'base64').toString(), Date.now());
    const value = Buffer.from(bundle).toString('base64');
    return value === caBundle ? [] : { op: 'add', path: `/webhooks/${index}/clientConfig/caBundle`, value };
  });
}
