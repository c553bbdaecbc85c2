// The part of a reconcile that concerns `spec.server`.
import { SECOND } from '../../base/time.ts';
import { Stalled, Waiting } from '../../kube/conditions.ts';
import { secretValue } from '../../kube/objects.ts';
import { configMaps, secrets } from '../../kube/types.ts';
import { podsOf, requireRunning } from '../../runtime/agent/readiness.ts';
import type { ClusterContext } from '../../runtime/context.ts';
import { assembleBundle, DEFAULT_RULES_ID, isRule, selectSources, type AssembledBundle } from './bundle.ts';
import type { Alertmanager } from './config.ts';
import { objectOf } from './names.ts';
import type { Deployment, PodSettings } from './pods.ts';
import { Reporter, type PrometheusContext } from './report.ts';
import type { ServerSpec } from './schema.ts';
import { describeServer, type Server } from './scope.ts';
import { pemProblem, type KeyReader } from './scrape/credentials.ts';
import { fetchHealth, fetchReloaderStatus, fetchScrapedJobs, type ServerHealth } from './server-client.ts';
import * as manifests from './server.ts';
import { SourceWatches } from './sources.ts';

export interface AppliedServer {
  server: Server;
  bundle: AssembledBundle;
  prometheus: Deployment;
  state: Deployment | undefined;
}

export class ServerReconciler {
  readonly #context: ClusterContext;
  readonly #settings: PodSettings;
  readonly #requeueAll: () => void;
  #watches: SourceWatches | undefined;

  constructor(context: ClusterContext, settings: PodSettings, requeueAll: () => void) {
    this.#context = context;
    this.#settings = settings;
    this.#requeueAll = requeueAll;
  }

  /** `tokenVersion` changes when the tokens do. */
  async apply(ctx: PrometheusContext, spec: ServerSpec, tokenVersion: string): Promise<AppliedServer> {
    const account = objectOf(ctx.resource.metadata, 'server');
    const watches = await this.#syncedWatches(ctx);
    const server = describeServer(ctx.resource, spec, ctx.installation, watches.isGranted(account));
    ctx.status.set({ scope: server.scope });

    const sources = selectSources(server, watches.list());
    const bundle = await assembleBundle({
      server,
      sources,
      alertmanagers: await readAlertmanagers(ctx, spec),
      // Without the answer, rules only read more from Arc than they need.
      scrapedJobs: sources.some(isRule) ? await fetchScrapedJobs(server).catch(() => []) : [],
      keyReaderFor: (namespace) => keyReader(ctx, namespace),
    });
    new Reporter(ctx, this.#context.events).reportCompiled(bundle.entries);

    const secret = await ctx.apply(manifests.buildBundleSecret(server, bundle.bytes));
    await ctx.applyAll([...manifests.buildAccess(server), ...manifests.buildServerNetwork(server)]);
    const prometheus = await ctx.apply(manifests.buildServerDeployment(server, this.#settings));
    const state = spec.stateMetrics.enabled
      ? await ctx.apply(manifests.buildStateDeployment(server, this.#settings))
      : undefined;
    const version = `${secret.metadata.resourceVersion ?? ''}-${tokenVersion}`;
    await this.#context.kubeletWaker.wakeAll(podsOf(prometheus), version);
    return { server, bundle, prometheus, state };
  }

  /** Throws unless Prometheus runs the current config. */
  async observe(ctx: PrometheusContext, applied: AppliedServer): Promise<ServerHealth> {
    const { server, bundle, prometheus, state } = applied;
    await requireRunning(ctx, prometheus);
    const { revision, rejected, error = rejected[DEFAULT_RULES_ID] } = await fetchReloaderStatus(server);
    if (revision !== bundle.revision) {
      ctx.requeueAfter(2 * SECOND);
      throw new Waiting('ConfigLoading', 'Prometheus has not loaded the latest config yet.');
    }
    if (error !== undefined) throw new Stalled('ReloadFailed', `Prometheus refuses its config: ${error}`);

    const reporter = new Reporter(ctx, this.#context.events);
    reporter.reportLoaded(bundle.entries, rejected);
    const health = await fetchHealth(server);
    await reporter.reportHealth(bundle.entries, health);
    if (state) await requireRunning(ctx, state);
    return health;
  }

  async #syncedWatches(ctx: PrometheusContext): Promise<SourceWatches> {
    const watches = (this.#watches ??= new SourceWatches(this.#context.caches, this.#requeueAll));
    // A config that was made from half a list would remove the other half from Prometheus.
    for (const cache of watches.caches) await ctx.follow(cache, ctx.resource.metadata);
    return watches;
  }
}

async function readAlertmanagers(
  ctx: PrometheusContext,
  { alertmanagers = [] }: ServerSpec,
): Promise<Alertmanager[]> {
  return Promise.all(
    alertmanagers.map(async ({ url, tokenSecretRef, caSecretRef }) => {
      const token = tokenSecretRef && (await ctx.readSecret(tokenSecretRef));
      const ca = caSecretRef && (await ctx.readSecret(caSecretRef));
      const problem = pemProblem({ ca });
      if (problem)
        throw new Stalled('InvalidCertificate', `The CA of ${url} is not a certificate in PEM: ${problem}`);
      return { url, token, ca };
    }),
  );
}

function keyReader({ client }: PrometheusContext, namespace: string): KeyReader {
  return async (kind, name, key) => {
    if (kind === 'Secret') return secretValue(await client.get(secrets, { namespace, name }), key);
    const { data = {} } = (await client.get(configMaps, { namespace, name })) ?? {};
    return Object.hasOwn(data, key) ? data[key] : undefined;
  };
}
