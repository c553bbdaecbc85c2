import { createPrivateKey, X509Certificate } from 'node:crypto';
import { messageOf } from '../../base/errors.ts';
import { Stalled, Waiting } from '../../kube/conditions.ts';
import { keyOf, secretValue } from '../../kube/objects.ts';
import { secrets } from '../../kube/types.ts';
import type { ReconcileContext } from '../../runtime/reconcile-context.ts';
import type { Placement } from '../../workloads/agent/plan.ts';
import type { PipelineSpec } from './schema.ts';

export interface Certificate {
  pem: string;
  /** What a sender must trust. */
  ca: string;
}

/** The receiver's certificate, if it has one. A bad one is refused here, while the old pods still run. */
export async function readCertificate(
  ctx: ReconcileContext<PipelineSpec>,
  { namespace }: Placement,
): Promise<Certificate | undefined> {
  const tls = ctx.resource.spec.receiver?.tls;
  if (!tls) return undefined;
  const target = { namespace, name: tls.secretName };
  const secret = await ctx.client.get(secrets, target);
  const [pem, key, ca] = ['tls.crt', 'tls.key', 'ca.crt'].map((name) => secretValue(secret, name));
  if (!pem || !key) {
    throw new Waiting('SecretNotFound', `Create Secret ${keyOf(target)} with the keys tls.crt and tls.key.`);
  }
  const problem = problemOf(pem, key);
  if (problem) throw new Stalled('InvalidCertificate', `Secret ${keyOf(target)} is unusable: ${problem}.`);
  return { pem, ca: ca?.trim() ? ca : pem };
}

function problemOf(pem: string, key: string): string | undefined {
  try {
    const isPair = new X509Certificate(pem).checkPrivateKey(createPrivateKey(key));
    return isPair ? undefined : 'tls.key is not the key of tls.crt';
  } catch (error) {
    return `tls.crt and tls.key must both be PEM (${messageOf(error)})`;
  }
}
