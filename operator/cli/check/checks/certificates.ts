import { X509Certificate } from 'node:crypto';
import { covers } from '../../../base/certificate.ts';
import { DAY, timestamp } from '../../../base/time.ts';
import { arcKind } from '../../../crd/arc/kind.ts';
import { tlsSecretName } from '../../../crd/arc/names.ts';
import { keyOf, secretValue, type ObjectName } from '../../../kube/objects.ts';
import { secrets } from '../../../kube/types.ts';
import { titleOf } from '../conditions.ts';
import { failure, ok, orElse, skipped, warning, type Finding } from '../finding.ts';
import { attempt, attemptEach, type Inspection } from '../inspection.ts';
import { findDeployment, findWebhook, flagOf, type Deployment } from '../operator.ts';

/** Issuers renew with a third of the lifetime left, so a short-lived certificate is not reported too early. */
const EXPIRY_WARNING = { ms: 14 * DAY, shareOfLifetime: 1 / 4 };
const RENEW = 'Renew it. If the operator issued it, delete the Secret and it issues another.';
const RESTORE_BUNDLE =
  "Check that its writer runs: the operator, cert-manager's cainjector or OpenShift. With certificate.source=secret, set certificate.caBundle.";

export async function checkCertificates(inspection: Inspection): Promise<Finding[]> {
  const ofWebhook = await attempt(() => checkWebhookCertificate(inspection), 'the webhook');
  const ofArcs = await attempt(async () => {
    const arcs = (await inspection.resources(arcKind)).filter(({ spec }) => spec.tls);
    return attemptEach(arcs, titleOf, async (arc) => {
      const secret = { namespace: arc.metadata.namespace, name: tlsSecretName(arc) };
      return [judge(`The certificate of ${titleOf(arc)}`, secret, await readChain(inspection, secret))];
    });
  }, 'Arc');
  return orElse([...ofWebhook, ...ofArcs], skipped('There is no webhook.'));
}

async function checkWebhookCertificate(inspection: Inspection): Promise<Finding[]> {
  const webhook = await findWebhook(inspection);
  if (!webhook) return [];
  const { caBundle = '', service } = webhook.clientConfig;
  const bundle = `The caBundle of MutatingWebhookConfiguration ${webhook.configuration.name}`;
  const roots = parseChain(Buffer.from(caBundle, 'base64').toString()).filter(
    ({ validToDate }) => validToDate > new Date(),
  );
  if (roots.length === 0) return [failure(`${bundle} has no valid certificate.`, RESTORE_BUNDLE)];
  const secret = servingSecretOf(await inspection.shared(findDeployment));
  if (!service || !secret) return [ok(`${bundle} has a valid certificate.`)];

  const chain = await readChain(inspection, secret);
  const finding = judge("The webhook's certificate", secret, chain);
  const [leaf] = chain;
  if (!leaf || finding.status === 'error') return [finding];
  const host = `${service.name}.${service.namespace}.svc`;
  if (!covers(leaf, host))
    return [failure(`The certificate in Secret ${keyOf(secret)} is not for ${host}.`, RENEW)];
  const isTrusted = chain.some((each) =>
    roots.some((root) => each.raw.equals(root.raw) || each.verify(root.publicKey)),
  );
  return [
    isTrusted
      ? finding
      : failure(`${bundle} does not trust the certificate in Secret ${keyOf(secret)}.`, RESTORE_BUNDLE),
  ];
}

function servingSecretOf(deployment: Deployment | undefined): ObjectName | undefined {
  const mounted = deployment?.spec?.template.spec?.volumes?.find(({ name }) => name === 'certificate');
  const name = mounted?.secret?.secretName ?? flagOf(deployment, 'cert-secret');
  return name === undefined ? undefined : { namespace: deployment?.metadata.namespace, name };
}

function judge(subject: string, secret: ObjectName, [leaf]: readonly X509Certificate[]): Finding {
  const title = `${subject}, in Secret ${keyOf(secret)},`;
  if (!leaf)
    return failure(
      `${title} is missing or unreadable.`,
      'Check that its issuer runs, or put a PEM certificate in tls.crt.',
    );
  const [from, to, now] = [leaf.validFromDate.getTime(), leaf.validToDate.getTime(), Date.now()];
  if (to < now) return failure(`${title} expired at ${timestamp(to)}.`, RENEW);
  if (from > now)
    return failure(
      `${title} is not valid until ${timestamp(from)}.`,
      "Check this machine's clock, and its issuer's.",
    );
  const isEnding = to - now < Math.min(EXPIRY_WARNING.ms, (to - from) * EXPIRY_WARNING.shareOfLifetime);
  return isEnding
    ? warning(`${title} expires at ${timestamp(to)}.`, RENEW)
    : ok(`${title} is valid until ${timestamp(to)}.`);
}

async function readChain({ client }: Inspection, secret: ObjectName): Promise<X509Certificate[]> {
  return parseChain(secretValue(await client.get(secrets, secret), 'tls.crt') ?? '');
}

/** Leaves out what is unreadable. */
function parseChain(pem: string): X509Certificate[] {
  return (pem.match(/-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g) ?? []).flatMap((block) => {
    try {
      return new X509Certificate(block);
    } catch {
      return [];
    }
  });
}
