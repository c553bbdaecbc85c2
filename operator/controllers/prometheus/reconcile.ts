import { randomBytes } from 'node:crypto';
import { durationMs } from '../../base/duration.ts';
import { timestamp } from '../../base/time.ts';
import { ingest } from '../../crd/arc/schema.ts';
import { arcToken } from '../../crd/arc/token-schema.ts';
import { Waiting } from '../../kube/conditions.ts';
import * as types from '../../kube/types.ts';
import { podsOf, requireRunning } from '../../runtime/agent/readiness.ts';
import {
  requestArcAccess,
  requireArc,
  requireReady,
  targetOf,
  type ArcAccess,
} from '../../runtime/arc/access.ts';
import type { ClusterContext } from '../../runtime/context.ts';
import type { Reconciler } from '../../runtime/reconciler.ts';
import { buildBridgeDeployment, buildBridgeNetwork, buildBridgeSecret, describeEndpoints } from './bridge.ts';
import { objectOf, PROMETHEUS_PORT } from './names.ts';
import type { Deployment, PodSettings } from './pods.ts';
import type { PrometheusContext } from './report.ts';
import type { ArcPrometheusSpec, ArcPrometheusStatus } from './schema.ts';
import type { Server } from './scope.ts';
import { ServerReconciler, type AppliedServer } from './server-reconciler.ts';
import { planTokens } from './tokens.ts';

const SERVER_TYPES = [types.serviceAccounts, types.roleBindings, types.networkPolicies];

interface Applied {
  bridge: Deployment;
  server: AppliedServer | undefined;
}

export function prometheusReconciler(
  context: ClusterContext,
  settings: PodSettings,
  requeueAll: () => void,
): Reconciler<ArcPrometheusSpec, ArcPrometheusStatus, Applied> {
  const servers = new ServerReconciler(context, settings, requeueAll);
  return {
    owns: [
      arcToken,
      types.secrets,
      types.services,
      types.deployments,
      types.disruptionBudgets,
      ...SERVER_TYPES,
    ],
    async apply(ctx) {
      const { spec } = ctx.resource;
      publishEndpoints(ctx);
      const access = await requestArcAccess(ctx, spec.arc, {
        permissions: ['read', 'write'],
        purpose: 'prometheus',
      });
      const tokenVersion = await applyTokens(ctx);
      // The server comes first, because it scrapes and alerts even while Arc has issued no token.
      const server = spec.server && (await servers.apply(ctx, spec.server, tokenVersion));
      const { bridge, version } = await applyBridge(ctx, access, settings);
      await context.kubeletWaker.wakeAll(podsOf(bridge), `${version}-${tokenVersion}`);
      return { bridge, server };
    },
    async observe(ctx, { bridge, server }) {
      const health = server && (await servers.observe(ctx, server));
      await requireRunning(ctx, bridge);
      requireReady(await requireArc(ctx, targetOf(ctx, ctx.resource.spec.arc)));
      if (!server)
        return 'The bridge is ready. Add status.prometheusConfig to the config of your Prometheus.';
      if (health?.isWriting) return describeReadyServer(server.server);
      const cause = 'If this lasts, look at the logs of Prometheus and of the bridge.';
      throw new Waiting('RemoteWriteBehind', `The latest samples have not reached Arc yet. ${cause}`);
    },
  };
}

function publishEndpoints({ resource, status }: PrometheusContext): void {
  const queryService = { name: objectOf(resource.metadata, 'server').name, port: PROMETHEUS_PORT };
  status.set(describeEndpoints(resource));
  if (resource.spec.server) status.set({ queryService });
  else status.set({ queryService: undefined, scope: undefined, monitors: undefined, rules: undefined });
}

/** Returns a version that changes when the tokens do. */
async function applyTokens(ctx: PrometheusContext): Promise<string> {
  const stored = await ctx.client.get(types.secrets, objectOf(ctx.resource.metadata, 'keys'));
  const now = Date.now();
  const plan = planTokens(ctx.resource, stored, {
    now,
    newToken: () => randomBytes(32).toString('base64url'),
  });
  // The keys come first, because the clients' Secrets can be made from them again.
  const keys = await ctx.apply(plan.keys);
  await ctx.applyAll(plan.clientSecrets);
  if (plan.isRotated) {
    const message = `Issued new tokens. The previous ones work for ${ctx.resource.spec.tokens.overlap}.`;
    ctx.event({ type: 'Normal', reason: 'Rotated', message });
  }
  ctx.status.set({ nextRotationTime: timestamp(plan.nextRotation) });
  ctx.requeueAfter(plan.nextChange - now);
  return keys.metadata.resourceVersion ?? '';
}

async function applyBridge(
  ctx: PrometheusContext,
  { token, ...access }: ArcAccess,
  settings: PodSettings,
): Promise<{ bridge: Deployment; version: string }> {
  const { resource } = ctx;
  const arc = await requireArc(ctx, targetOf(ctx, resource.spec.arc));
  if (token === undefined)
    throw new Waiting('ArcNotReady', `Arc ${resource.spec.arc.name} has not issued a token yet.`);
  const connection = {
    ...access,
    token,
    flushMs: durationMs((arc.spec.ingest ?? ingest.parse({})).flushEvery),
  };
  const secret = await ctx.apply(buildBridgeSecret(resource, connection));
  await ctx.applyAll(buildBridgeNetwork(resource));
  const bridge = await ctx.apply(buildBridgeDeployment(resource, connection, settings));
  return { bridge, version: secret.metadata.resourceVersion ?? '' };
}

function describeReadyServer({ scope, namespace, spec }: Server): string {
  const where = scope === 'Cluster' ? 'the cluster' : `namespace ${namespace}`;
  const alerts = spec.alertmanagers?.length
    ? ''
    : ' Alerts are sent nowhere until server.alertmanagers is set.';
  return `Prometheus scrapes ${where}, and its samples reach Arc.${alerts}`;
}
