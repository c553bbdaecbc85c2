import { mkdir, mkdtemp, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { issueCertificate } from '../../operator/base/certificate.ts';
import { DAY } from '../../operator/base/time.ts';
import { namespaces } from '../../operator/kube/types.ts';
import { ControlPlane } from '../control-plane/index.ts';
import {
  grant,
  installCrds,
  installRbac,
  installWebhooks,
  OPERATOR_ACCOUNT,
  put,
} from '../control-plane/install.ts';
import { CLASS, NAMESPACES } from './pods.ts';

/** Below `TMPDIR`, where controller-runtime looks. */
const CERTIFICATES = 'k8s-webhook-server/serving-certs';

/** A new cluster, and the files that any operator in it needs. */
export interface Site extends AsyncDisposable {
  plane: ControlPlane;
  directory: string;
  classes: string;
  certificates: string;
  /** The webhook's certificate, which is its own authority. */
  ca: string;
  /** The operator's service account. */
  token: string;
  /** Sends admissions to this port. A pod is refused while nothing answers, so none slips by. */
  routeAdmissions(port: number): Promise<void>;
}

export async function openSite(workspace: string): Promise<Site> {
  const directory = await mkdtemp(join(workspace, 'site-'));
  const plane = await ControlPlane.start(join(directory, 'plane'));
  const { client } = plane;
  await installCrds(client);
  const token = await installRbac(plane);
  // One account serves every operator, so that the API server treats them alike.
  await grant(client, { role: 'cluster-admin', account: OPERATOR_ACCOUNT });
  for (const name of NAMESPACES) await put(client, namespaces, { metadata: { name } });

  const { cert, key } = await issueCertificate({
    hosts: ['127.0.0.1'],
    now: Date.now(),
    lifetimeMs: 30 * DAY,
  });
  const files = {
    'classes/default': CLASS,
    [`${CERTIFICATES}/tls.crt`]: cert,
    [`${CERTIFICATES}/tls.key`]: key,
    'serviceaccount/token': token,
    'serviceaccount/ca.crt': plane.ca,
    'serviceaccount/namespace': OPERATOR_ACCOUNT.namespace,
  };
  for (const [name, text] of Object.entries(files)) {
    await mkdir(dirname(join(directory, name)), { recursive: true });
    await writeFile(join(directory, name), text);
  }
  return {
    plane,
    directory,
    classes: join(directory, 'classes'),
    certificates: join(directory, CERTIFICATES),
    ca: cert,
    token,
    routeAdmissions: (port) =>
      installWebhooks(client, {
        port,
        ca: cert,
        adjust({ webhooks = [] }) {
          for (const webhook of webhooks)
            Object.assign(webhook, { failurePolicy: 'Fail', timeoutSeconds: 30 });
        },
      }),
    [Symbol.asyncDispose]: () => plane.stop(),
  };
}
