import { readFlags } from '../base/flags.ts';
import type { Capability, OperatorContext } from '../runtime/context.ts';
import { wantsSidecar } from '../telegraf/decide.ts';
import { sidecarFlags, sidecarSettings, type SidecarSettings } from '../telegraf/settings.ts';
import { SidecarController } from './controller.ts';
import { DisruptionGate } from './disruptions.ts';
import { controllerFlags, controllerOptions } from './flags.ts';
import { Fleet } from './fleet.ts';
import { MissedPodEvictor } from './missed-pod-evictor.ts';
import { reportMissedPods } from './missed-pods.ts';
import { SidecarPlanner } from './planner.ts';
import { PodWriter } from './pod-writer.ts';
import { PullFailures } from './recovery/pull-failures.ts';
import { Offers } from './rollout/offers.ts';
import { RolloutSupervisor } from './rollout/supervisor.ts';
import { ClassVersions } from './rollout/versions.ts';
import { SecretWriter } from './secret-writer.ts';
import { WebhookScope } from './webhook-scope.ts';

/** Gives each injected pod its config Secret, and takes class changes to running pods. */
export const sidecar: Capability = {
  kinds: [],
  flags: () => [...sidecarFlags(), ...controllerOptions()],
  checkFlags(flags) {
    readFlags(controllerFlags, flags);
    sidecarSettings(flags, false);
  },
  start,
};

function start(context: OperatorContext): void {
  const { agents, caches, installation, lifecycle } = context;
  const flags = readFlags(controllerFlags, installation.flags);
  const settings = sidecarSettings(installation.flags, installation.isOpenShift);
  const fleet = new Fleet(caches, settings);
  const scope = new WebhookScope(context, flags.webhookConfiguration);
  const versions = new ClassVersions(context, flags.rolloutStrategy);
  const offers = new Offers();
  agents.stable = (latest, namespace) => versions.stable(latest, namespace);
  agents.recorded = (id) => versions.recorded(id);
  // A pod that this replica admits is then sure to arrive by its watch, ahead of the old ones.
  lifecycle.requireBeforeServing(Promise.all([fleet.pods.watching, scope.loaded, versions.records.synced]));

  const review = (podKey: string): void => controller.review(podKey);
  const pods = new PodWriter(context);
  const gate = new DisruptionGate(context, fleet, review);
  const pullFailures = new PullFailures(fleet.pods);
  const planner = new SidecarPlanner({ agents, settings, versions, scope, offers, gate, pods, pullFailures });
  const updatesPerSecond = flags.secretUpdatesPerSecond;
  const writer = new SecretWriter(context, { planner, pods, offers, updatesPerSecond });
  const controller = new SidecarController(context, fleet, writer);
  scope.onChange(() => controller.reviewAll());

  lifecycle.whenLeading(async () => {
    await fleet.synced;
    new RolloutSupervisor(
      { context, offers, review, waveTimeMs: flags.rolloutWaveTime },
      fleet,
      versions,
    ).start();
    const evictor = flags.evictMissedPods ? startEvictor(context, fleet, settings) : undefined;
    await reportMissedPods(context, {
      everyMs: flags.missedPodScanInterval,
      shouldHaveSidecar: (pod) => wantsSidecar(pod, settings) && scope.coversPod(pod),
      onScan: (missed) => evictor?.consider(missed),
    });
  });
}

function startEvictor(context: OperatorContext, fleet: Fleet, settings: SidecarSettings): MissedPodEvictor {
  const { agents, limits } = context;
  const evictor = new MissedPodEvictor(context, fleet, {
    settings,
    classes: agents,
    additions: (agent) => agents.additions(agent),
    limits: (namespace) => limits.of(namespace),
  });
  void evictor.run();
  return evictor;
}
