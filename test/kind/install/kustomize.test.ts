import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { ROOT } from '../../../hack/paths.ts';
import { issueCertificate } from '../../../operator/base/certificate.ts';
import { DAY } from '../../../operator/base/time.ts';
import { OPERATOR_NAME } from '../../../operator/kube/names.ts';
import { encodeSecretData } from '../../../operator/kube/objects.ts';
import { describeFromNothing, image, useFolder } from '../../support/kind-install.ts';
import { describeSidecars, expectInjection } from '../../support/kind-sidecars.ts';
import { apply, get, images, kubectl, OPERATOR_NAMESPACE, until } from '../../support/kind.ts';

describeFromNothing('Kustomize', () => {
  const folder = useFolder();

  /** Applies a user's overlay, which names their images, over a folder of config/. */
  async function applyOver(base: string, ...flags: string[]) {
    const flag = {
      op: 'add',
      path: '/spec/template/spec/containers/0/args/-',
      value: `--telegraf-image=${images.telegraf}`,
    };
    const overlay = {
      resources: [`../config/${base}`],
      images: [{ name: image.repository, newTag: image.tag }],
      patches: [{ target: { kind: 'Deployment' }, patch: JSON.stringify([flag]) }],
    };
    writeFileSync(join(folder, 'mine/kustomization.yaml'), JSON.stringify(overlay));
    await kubectl('apply', '--server-side', `--kustomize=${join(folder, 'mine')}`, ...flags);
    await kubectl('rollout', 'status', `deployment/${OPERATOR_NAME}`, `--namespace=${OPERATOR_NAMESPACE}`);
  }

  beforeAll(async () => {
    for (const name of ['config', 'crds']) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
    mkdirSync(join(folder, 'mine'));
    await applyOver('base');
    // The pods are ready a moment before their Service routes to them.
    await until(expectInjection);
  });

  describeSidecars('Kustomize');

  it('serves a certificate of your own', async () => {
    const hosts = [`${OPERATOR_NAME}.${OPERATOR_NAMESPACE}.svc`];
    const { cert, key } = await issueCertificate({ hosts, now: Date.now(), lifetimeMs: DAY });
    writeFileSync(join(folder, 'config/overlays/own-certificates/ca.crt'), cert);
    const data = encodeSecretData({ 'tls.crt': cert, 'tls.key': key });
    const metadata = { name: `${OPERATOR_NAME}-serving` };
    await apply(
      { apiVersion: 'v1', kind: 'Secret', metadata, type: 'kubernetes.io/tls', data },
      OPERATOR_NAMESPACE,
    );

    // Until they have gone, the earlier replicas put their own certificate back into caBundle.
    await until(async () => {
      await applyOver('overlays/own-certificates', '--force-conflicts');
      await expectInjection();
      const { webhooks } = await get(`mutatingwebhookconfiguration/${OPERATOR_NAME}`);
      expect(Buffer.from(webhooks[0].clientConfig.caBundle, 'base64').toString()).toBe(cert);
    });
  });
});
