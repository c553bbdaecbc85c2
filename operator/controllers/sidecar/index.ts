import type { Option } from 'commander';
import { readFlags } from '../../base/flags.ts';
import { wantsSidecar } from '../../injection/decide.ts';
import { sidecarFlags, sidecarSettings, type SidecarSettings } from '../../injection/settings.ts';
import type { AgentHealthSource } from '../../runtime/agent-health.ts';
import type { ClassUsageStore } from '../../runtime/class-usage.ts';
import type { ClusterContext, Installation, OperatorContext } from '../../runtime/context.ts';
import { SidecarCache } from './cache.ts';
import { SidecarController } from './controller.ts';
import { DisruptionGate } from './disruptions.ts';
import { controllerFlags, controllerOptions } from './flags.ts';
import { MissedPodEvictor } from './missed-pod-evictor.ts';
import { reportMissedPods } from './missed-pods.ts';
import { SidecarPlanner } from './planner.ts';
import { PodWriter } from './pod-writer.ts';
import { PullFailures } from './recovery/pull-failures.ts';
import { PendingUpdates } from './rollout/pending-updates.ts';
import { RolloutSupervisor } from './rollout/supervisor.ts';
import { ClassVersions } from './rollout/versions.ts';
import { SecretWriter } from './secret-writer.ts';
import { WebhookScope } from './webhook-scope.ts';

export interface SidecarDependencies {
  versions: ClassVersions;
  usage: ClassUsageStore;
  heartbeats: AgentHealthSource;
}

export function sidecarOptions(): Option[] {
  return [...sidecarFlags(), ...controllerOptions()];
}

/** Throws for a bad flag, without waiting for the API server. */
export function validateSidecarFlags(flags: Installation['flags']): void {
  readFlags(controllerFlags, flags);
  sidecarSettings(flags, false);
}

export function watchClassVersions(context: ClusterContext): ClassVersions {
  return new ClassVersions(context, readFlags(controllerFlags, context.installation.flags).rolloutStrategy);
}

/** Gives each injected pod its config Secret, and rolls class changes out to running pods. */
export function startSidecarController(
  context: OperatorContext,
  { versions, usage, heartbeats }: SidecarDependencies,
): void {
  const { classes, caches, installation, lifecycle } = context;
  const flags = readFlags(controllerFlags, installation.flags);
  const settings = sidecarSettings(installation.flags, installation.isOpenShift);
  const cache = new SidecarCache(caches, settings);
  const scope = new WebhookScope(context, flags.webhookConfiguration);
  const pendingUpdates = new PendingUpdates();
  // The watch then reports every pod that this replica admits, without waiting for the initial list.
  lifecycle.requireBeforeServing(Promise.all([cache.pods.watching, scope.loaded]));

  const enqueueUpdate = (podKey: string): void => controller.enqueueUpdate(podKey);
  const pods = new PodWriter(context);
  const gate = new DisruptionGate(context, cache, enqueueUpdate);
  const pullFailures = new PullFailures(cache.pods);
  const planner = new SidecarPlanner({
    classes,
    settings,
    versions,
    scope,
    pendingUpdates,
    gate,
    pods,
    pullFailures,
  });
  const updatesPerSecond = flags.secretUpdatesPerSecond;
  const writer = new SecretWriter(context, { planner, pods, pendingUpdates, updatesPerSecond });
  const controller = new SidecarController(context, cache, writer);
  scope.onChange(() => controller.enqueueAll());

  lifecycle.whenLeading(async () => {
    await cache.synced;
    new RolloutSupervisor(
      { context, heartbeats, pendingUpdates, enqueueUpdate, waveTimeMs: flags.rolloutWaveTime },
      cache,
      versions,
      usage,
    ).start();
    const evictor = flags.evictMissedPods ? startEvictor(context, cache, settings) : undefined;
    await reportMissedPods(context, {
      everyMs: flags.missedPodScanInterval,
      shouldHaveSidecar: (pod) => wantsSidecar(pod, settings) && scope.coversPod(pod),
      onScan: (missed) => evictor?.setCandidates(missed),
    });
  });
}

function startEvictor(
  context: OperatorContext,
  cache: SidecarCache,
  settings: SidecarSettings,
): MissedPodEvictor {
  const { classes, limits } = context;
  const evictor = new MissedPodEvictor(context, cache, {
    settings,
    classes,
    additions: (agent) => classes.additions(agent),
    limits: (namespace) => limits.of(namespace),
  });
  void evictor.run();
  return evictor;
}
