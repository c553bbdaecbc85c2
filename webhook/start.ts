import { X509Certificate } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { KeyPair } from '../operator/base/certificate.ts';
import { setCertificate, startServer, stopServer } from '../operator/base/http-server.ts';
import { SECOND } from '../operator/base/time.ts';
import type { Kind } from '../operator/crd/kind.ts';
import type { OperatorContext } from '../operator/runtime/context.ts';
import { gauge } from '../operator/runtime/metrics.ts';
import { manageCertificate } from './certificates/managed.ts';
import { followCertificateDirectory } from './certificates/mounted.ts';
import { podReviewer } from './pod-reviewer.ts';
import { createAdmissionServer } from './server.ts';
import { validate } from './validate.ts';

/** Where the manifests of the two older operators mount a certificate without naming it in a flag. */
const LEGACY_CERTIFICATE_DIRECTORIES = ['/tmp/k8s-webhook-server/serving-certs', '/etc/certs'];

export interface WebhookOptions {
  kinds: readonly Kind[];
  /** 0 turns the webhook off. */
  webhookPort: number;
  webhookBindHost?: string;
  certDir?: string;
  certSecret: string;
  webhookService: string;
  webhookHost: readonly string[];
  webhookConfiguration: string;
}

export interface Webhook {
  drain(): void;
  close(): Promise<void>;
}

/** Resolves when pods are being admitted: after the first certificate is loaded and the lifecycle's prerequisites are met. */
export async function startWebhook(
  context: OperatorContext,
  options: WebhookOptions,
  onCertificate: (pair: KeyPair) => void,
): Promise<Webhook> {
  const { lifecycle, log, metrics } = context;
  if (options.webhookPort === 0) {
    await lifecycle.prerequisitesMet();
    return { drain: () => undefined, close: () => Promise.resolve() };
  }
  const { server, drain } = createAdmissionServer({
    mutate: podReviewer(context),
    validate: (review) => validate(review, options.kinds),
  });

  const expiry = gauge(metrics, 'telegraf_arc_certificate_expiry_timestamp_seconds');
  const certified = Promise.withResolvers<undefined>();
  const following = followCertificate(context, options, (pair) => {
    const expires = new X509Certificate(pair.cert).validToDate;
    setCertificate(server, pair);
    onCertificate(pair);
    expiry.set(expires.getTime() / SECOND);
    log.info({ expires }, 'serving a certificate');
    certified.resolve(undefined);
  });
  await Promise.all([following, certified.promise, lifecycle.prerequisitesMet()]);

  const address = { host: options.webhookBindHost, port: options.webhookPort };
  log.info({ port: await startServer(server, address, '--webhook-port') }, 'serving admissions');
  return { drain, close: () => stopServer(server) };
}

async function followCertificate(
  context: OperatorContext,
  options: WebhookOptions,
  serve: (pair: KeyPair) => void,
): Promise<void> {
  const directory =
    options.certDir ?? LEGACY_CERTIFICATE_DIRECTORIES.find((path) => existsSync(join(path, 'tls.crt')));
  if (directory) return followCertificateDirectory(context, directory, serve);
  const hosts = [`${options.webhookService}.${context.installation.namespace}.svc`, ...options.webhookHost];
  const { certSecret: secretName, webhookConfiguration: configurationName } = options;
  manageCertificate(context, { secretName, configurationName, hosts }, serve);
}
