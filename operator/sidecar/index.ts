import { readFlags } from '../base/flags.ts';
import type { Capability, OperatorContext } from '../runtime/context.ts';
import { wantsSidecar } from '../telegraf/decide.ts';
import { sidecarFlags, sidecarSettings } from '../telegraf/settings.ts';
import { SidecarController } from './controller.ts';
import { controllerFlags, controllerOptions } from './flags.ts';
import { Fleet, type Member } from './fleet.ts';
import { reportMissedPods } from './missed-pods.ts';
import { Offers } from './rollout/offers.ts';
import { RolloutSupervisor } from './rollout/supervisor.ts';
import { ClassVersions } from './rollout/versions.ts';
import { SecretWriter } from './secret-writer.ts';
import { harmlessSecret, wantedSecret, type Wanted } from './wanted.ts';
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

  // Anyone can dress a pod as an injected one. That must not bring a class into an excluded namespace.
  const wanted = async (member: Member): Promise<Wanted> =>
    (await scope.coversNamespace(member.pod.namespace))
      ? wantedSecret({ agents, settings, versions }, member, offers.get(member.key))
      : harmlessSecret(member, "Its namespace is outside the webhook's namespaceSelector.");
  const writer = new SecretWriter(context, {
    wanted,
    offers,
    updatesPerSecond: flags.secretUpdatesPerSecond,
  });
  const controller = new SidecarController(context, fleet, writer);
  scope.onChange(() => controller.reviewAll());

  lifecycle.whenLeading(async () => {
    await fleet.synced;
    const review = (podKey: string): void => controller.review(podKey);
    new RolloutSupervisor(
      { context, offers, review, waveTimeMs: flags.rolloutWaveTime },
      fleet,
      versions,
    ).start();
    await reportMissedPods(
      context,
      flags.missedPodScanInterval,
      (pod) => wantsSidecar(pod, settings) && scope.coversPod(pod),
    );
  });
}
