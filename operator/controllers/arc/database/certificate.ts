import { certificateOf, covers, issueCertificate, type KeyPair } from '../../../base/certificate.ts';
import { DAY } from '../../../base/time.ts';
import { serviceHost, tlsSecretName } from '../../../crd/arc/names.ts';
import { Stalled } from '../../../kube/conditions.ts';
import { secretValue } from '../../../kube/objects.ts';
import { secrets } from '../../../kube/types.ts';
import { readKey } from '../../../runtime/arc/connection.ts';
import type { ArcContext } from './context.ts';
import { buildSecret } from './manifests.ts';

/** Long, because a new certificate restarts Arc and must reach every client. Users can supply a shorter-lived one. */
const LIFETIME_MS = 3650 * DAY;
const RENEW_WITHIN_MS = 30 * DAY;

/** The certificate that Arc is to serve, if it serves one. */
export async function provideCertificate(ctx: ArcContext): Promise<string | undefined> {
  const { tls } = ctx.resource.spec;
  if (!tls) return undefined;
  return (await (tls.secretName ? checkOwn(ctx, tls.secretName) : generate(ctx))).cert;
}

/** Checked first, so that a bad renewal does not take down an Arc that works. */
async function checkOwn(ctx: ArcContext, name: string): Promise<KeyPair> {
  const read = (key: string): Promise<string> => readKey(ctx, ctx.resource, { name, key });
  const pair = { cert: await read('tls.crt'), key: await read('tls.key') };
  const certificate = certificateOf(pair);
  const host = serviceHost(ctx.resource.metadata, 'writer');
  if (certificate && covers(certificate, host)) return pair;
  const problem = certificate ? `does not name ${host}` : 'is not PEM, or does not belong to tls.key';
  throw new Stalled('CertificateInvalid', `The certificate in Secret ${name} ${problem}. Replace it.`);
}

async function generate(ctx: ArcContext): Promise<KeyPair> {
  const arc = ctx.resource;
  const name = tlsSecretName(arc);
  const live = await ctx.client.get(secrets, { namespace: arc.metadata.namespace, name });
  const stored = { cert: secretValue(live, 'tls.crt') ?? '', key: secretValue(live, 'tls.key') ?? '' };
  const roles = arc.spec.cluster ? (['writer', 'reader', 'compactor'] as const) : (['standalone'] as const);
  const hosts = roles
    .map((role) => serviceHost(arc.metadata, role))
    .flatMap((host) => [host, `${host}.cluster.local`]);
  const now = Date.now();
  const lasts = (certificateOf(stored)?.validToDate.getTime() ?? 0) > now + RENEW_WITHIN_MS;
  const pair = lasts ? stored : await issueCertificate({ hosts, now, lifetimeMs: LIFETIME_MS });
  await ctx.apply(buildSecret(arc, name, { 'tls.crt': pair.cert, 'tls.key': pair.key, 'ca.crt': pair.cert }));
  return pair;
}
