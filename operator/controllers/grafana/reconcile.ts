import { randomBytes } from 'node:crypto';
import { arcToken } from '../../crd/arc/token-schema.ts';
import { Stalled, Waiting } from '../../kube/conditions.ts';
import { secretValue } from '../../kube/objects.ts';
import { claims, configMaps, deployments, ingresses, secrets, services } from '../../kube/types.ts';
import { requestArcAccess } from '../../runtime/arc/access.ts';
import { reconcileClaim } from '../../runtime/claims.ts';
import type { Installation } from '../../runtime/context.ts';
import type { ReconcileContext } from '../../runtime/reconcile-context.ts';
import type { Reconciler } from '../../runtime/reconciler.ts';
import { requireRolledOut } from '../../workloads/pod.ts';
import { buildIngress, buildRoute, buildService, routes, serviceUrl } from './exposure.ts';
import { objectOf, uidOf } from './names.ts';
import { findServers, type PrometheusCache } from './prometheus.ts';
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

type Deployment = ReturnType<typeof buildDeployment>;
type GrafanaContext = ReconcileContext<ArcGrafana['spec'], ArcGrafanaStatus>;

export function grafanaReconciler(
  { isOpenShift }: Installation,
  defaultImage: string,
  prometheuses: PrometheusCache,
): Reconciler<ArcGrafana['spec'], ArcGrafanaStatus, Deployment | undefined> {
  const routeTypes = isOpenShift ? [routes] : [];
  return {
    owns: [arcToken, secrets, configMaps, claims, services, deployments, ingresses, ...routeTypes],
    unusedTypes: ({ ingress, route }) => [...(ingress ? [] : [ingresses]), ...(route ? [] : routeTypes)],
    apply: (ctx) => provision(ctx, defaultImage, prometheuses),
    observe(ctx, deployment) {
      if (!deployment) return 'The data source, dashboards and alerts are labelled for an existing Grafana.';
      requireRolledOut(deployment);
      return `Grafana is available at ${ctx.status.current.url ?? ''}.`;
    },
  };
}

/** Returns no Deployment for an external Grafana. */
async function provision(
  ctx: GrafanaContext,
  defaultImage: string,
  prometheuses: PrometheusCache,
): Promise<Deployment | undefined> {
  const grafana = ctx.resource;
  ctx.status.set({ dataSourceUid: uidOf(grafana.metadata) });
  const { token, ...arc } = await requestArcAccess(ctx, grafana.spec.arc, {
    permissions: ['read'],
    purpose: 'grafana',
  });
  // Grafana reads its token only at start, so starting it earlier would only cost a restart.
  if (token === undefined)
    throw new Waiting('ArcNotReady', `Arc ${grafana.spec.arc.name} has not issued a token yet.`);

  await prometheuses.synced;
  const dataSources = buildDataSourceSecret(grafana, { ...arc, token }, findServers(grafana, prometheuses));
  const readAtStart = [dataSources, buildAlertsConfigMap(grafana)];
  await ctx.applyAll([...readAtStart, buildDashboardsConfigMap(grafana)]);
  if (grafana.spec.mode === 'external') {
    ctx.status.set({ url: undefined, adminSecretName: undefined });
    return undefined;
  }
  return deploy(ctx, arc.ca, { defaultImage, readAtStart });
}

async function deploy(
  ctx: GrafanaContext,
  ca: string | undefined,
  { defaultImage, readAtStart }: Pick<WorkloadSettings, 'defaultImage' | 'readAtStart'>,
): Promise<Deployment> {
  const grafana = ctx.resource;
  // Grafana stores the password on its volume at the first start, so the two must last equally long.
  const admin = await ctx.apply(buildAdminSecret(grafana, await adminPassword(ctx)), { keep: true });
  const { size, storageClassName } = grafana.spec.storage;
  await reconcileClaim(
    ctx,
    objectOf(grafana.metadata).name,
    { size: String(size), storageClassName },
    (volume) => ctx.apply(buildClaim(grafana, volume), { keep: true }),
  );
  const config = buildConfig(grafana, ca);
  await ctx.applyAll([config, buildService(grafana)]);

  const publicUrl = await publish(ctx);
  const url = publicUrl ?? serviceUrl(grafana);
  ctx.status.set({ url, adminSecretName: admin.metadata.name });
  return ctx.apply(
    buildDeployment(grafana, {
      defaultImage,
      publicUrl,
      isOpenShift: ctx.installation.isOpenShift,
      hasCa: ca !== undefined,
      readAtStart: [...readAtStart, config],
    }),
  );
}

async function adminPassword({ client, resource }: GrafanaContext): Promise<string> {
  const stored = await client.get(secrets, objectOf(resource.metadata, 'admin'));
  return secretValue(stored, ADMIN_PASSWORD_KEY) ?? randomBytes(24).toString('base64url');
}

/** Returns the address from outside the cluster, if there is one. */
async function publish(ctx: GrafanaContext): Promise<string | undefined> {
  const { ingress, route } = ctx.resource.spec;
  if (ingress) {
    await ctx.apply(buildIngress(ctx.resource, ingress));
    return `${ingress.tlsSecretName ? 'https' : 'http'}://${ingress.host}`;
  }
  if (!route) return undefined;
  if (!ctx.installation.isOpenShift) {
    throw new Stalled(
      'RouteNotServed',
      'Routes exist only on OpenShift. Use spec.ingress in place of spec.route.',
    );
  }
  const { host } = (await ctx.apply(buildRoute(ctx.resource, route.host))).spec;
  return host && `https://${host}`;
}
