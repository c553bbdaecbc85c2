import { randomBytes } from 'node:crypto';
import { requireRolledOut } from '../api/workload.ts';
import { requestArcAccess } from '../arc/access.ts';
import { fitClaim } from '../arc/database/volume.ts';
import { arcToken } from '../arc/token/schema.ts';
import { Stalled, Waiting } from '../kube/conditions.ts';
import { secretValue } from '../kube/objects.ts';
import { claims, configMaps, deployments, ingresses, secrets, services } from '../kube/types.ts';
import type { Installation } from '../runtime/context.ts';
import type { Reconciler } from '../runtime/controller.ts';
import type { Pass } from '../runtime/pass.ts';
import { buildIngress, buildRoute, buildService, routes, serviceUrl } from './exposure.ts';
import { objectOf, uidOf } from './names.ts';
import { buildAlertsConfigMap, buildDashboardsConfigMap, buildDataSourceSecret } from './provisioning.ts';
import type { ArcGrafana, ArcGrafanaStatus } from './schema.ts';
import {
  ADMIN_PASSWORD_KEY,
  buildAdminSecret,
  buildClaim,
  buildConfig,
  buildDeployment,
  type WorkloadSettings,
} from './workload.ts';

type GrafanaPass = Pass<ArcGrafana['spec'], ArcGrafanaStatus>;

export function grafanaReconciler(
  { isOpenShift }: Installation,
  defaultImage: string,
): Reconciler<ArcGrafana['spec'], ArcGrafanaStatus> {
  return {
    owns: [
      arcToken,
      secrets,
      configMaps,
      claims,
      services,
      deployments,
      ingresses,
      ...(isOpenShift ? [routes] : []),
    ],
    reconcile: (pass) => reconcile(pass, defaultImage),
  };
}

async function reconcile(pass: GrafanaPass, defaultImage: string): Promise<string> {
  const grafana = pass.resource;
  pass.status.set({ dataSourceUid: uidOf(grafana.metadata) });
  const { token, ...arc } = await requestArcAccess(pass, grafana.spec.arc, {
    permissions: ['read'],
    purpose: 'grafana',
  });
  // Grafana reads its token only at start, so starting it earlier would only cost a restart.
  if (token === undefined)
    throw new Waiting('ArcNotReady', `Arc ${grafana.spec.arc.name} has not issued a token yet.`);

  const readAtStart = [buildDataSourceSecret(grafana, { ...arc, token }), buildAlertsConfigMap(grafana)];
  await pass.applyAll([...readAtStart, buildDashboardsConfigMap(grafana)]);
  if (grafana.spec.mode === 'external') {
    pass.status.set({ url: undefined, adminSecretName: undefined });
    return 'The data source, dashboards and alerts are labelled for an existing Grafana.';
  }
  return deploy(pass, arc.ca, { defaultImage, readAtStart });
}

async function deploy(
  pass: GrafanaPass,
  ca: string | undefined,
  { defaultImage, readAtStart }: Pick<WorkloadSettings, 'defaultImage' | 'readAtStart'>,
): Promise<string> {
  const grafana = pass.resource;
  // Grafana stores the password on its volume at the first start, so the two must last equally long.
  const admin = await pass.apply(buildAdminSecret(grafana, await adminPassword(pass)), { keep: true });
  const { size, storageClassName } = grafana.spec.storage;
  await fitClaim(pass, objectOf(grafana.metadata).name, { size: String(size), storageClassName }, (volume) =>
    pass.apply(buildClaim(grafana, volume), { keep: true }),
  );
  const config = buildConfig(grafana, ca);
  await pass.applyAll([config, buildService(grafana)]);

  const publicUrl = await publish(pass);
  const url = publicUrl ?? serviceUrl(grafana);
  pass.status.set({ url, adminSecretName: admin.metadata.name });
  const deployment = await pass.apply(
    buildDeployment(grafana, {
      defaultImage,
      publicUrl,
      isOpenShift: pass.installation.isOpenShift,
      hasCa: ca !== undefined,
      readAtStart: [...readAtStart, config],
    }),
  );
  // An Ingress that is no longer wanted must go at once, also while Grafana cannot start.
  await pass.prune();
  requireRolledOut(deployment);
  return `Grafana answers at ${url}.`;
}

async function adminPassword({ client, resource }: GrafanaPass): Promise<string> {
  const stored = await client.get(secrets, objectOf(resource.metadata, 'admin'));
  return secretValue(stored, ADMIN_PASSWORD_KEY) ?? randomBytes(24).toString('base64url');
}

/** Returns the address from outside the cluster, if there is one. */
async function publish(pass: GrafanaPass): Promise<string | undefined> {
  const { ingress, route } = pass.resource.spec;
  if (ingress) {
    await pass.apply(buildIngress(pass.resource, ingress));
    return `${ingress.tlsSecretName ? 'https' : 'http'}://${ingress.host}`;
  }
  if (!route) return undefined;
  if (!pass.installation.isOpenShift) {
    throw new Stalled(
      'RouteNotServed',
      'Routes exist only on OpenShift. Use spec.ingress in place of spec.route.',
    );
  }
  const { host } = (await pass.apply(buildRoute(pass.resource, route.host))).spec;
  return host && `https://${host}`;
}
