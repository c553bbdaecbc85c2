import { messageOf } from '../operator/base/errors.ts';
import { withSidecars } from '../operator/injection/container.ts';
import { sidecarSettings } from '../operator/injection/settings.ts';
import type { EventSubject, EventInput } from '../operator/kube/events.ts';
import { replicaSets } from '../operator/kube/types.ts';
import type { OperatorContext } from '../operator/runtime/context.ts';
import { counter } from '../operator/runtime/metrics.ts';
import type { ClassLookup } from '../operator/telegraf/class.ts';
import { admit, type AdmissionEnvironment } from './admit.ts';
import type { AdmissionHandlers } from './server.ts';

/** Wraps `admit` with metrics and events. The response never waits for either. */
export function podReviewer(context: OperatorContext): AdmissionHandlers['mutate'] {
  const { classes, installation, limits, log, metrics } = context;
  const environment: AdmissionEnvironment = {
    settings: sidecarSettings(installation.flags, installation.isOpenShift),
    classes: watchedClasses(context),
    additions: (agent) => classes.additions(agent),
    limits: (namespace) => limits.of(namespace),
    onDecision(namespace, { spec }, { injections, skip }) {
      // A second call for the same pod is a skip.
      if (!skip) limits.reserve(namespace, () => withSidecars(spec, injections), injections.length);
    },
  };
  const admissions = counter(metrics, 'telegraf_arc_admissions_total');
  for (const outcome of ['injected', 'skipped', 'failed']) admissions.inc({ outcome }, 0);

  return (review) => {
    const { response, outcome, events, subject } = admit(review, environment);
    admissions.inc({ outcome });
    if (subject) {
      report(context, subject, events).catch((error: unknown) => {
        log.warn({ error: messageOf(error) }, "could not find a pod's workload");
      });
    }
    return response;
  };
}

/** Outside the watched namespaces nobody would write the Secret, and an injected pod would never start. */
function watchedClasses({ classes, installation: { watchNamespaces } }: OperatorContext): ClassLookup {
  if (!watchNamespaces) return classes;
  return {
    names: (namespace) => classes.names(namespace),
    find: (namespace, name) =>
      watchNamespaces.includes(namespace)
        ? classes.find(namespace, name)
        : { problem: `the operator does not serve namespace ${namespace}; add it to --watch-namespaces` },
  };
}

/** Users run `kubectl describe` on the Deployment, not on its ReplicaSet, so both get the events. */
async function report(
  { client, events: recorder }: OperatorContext,
  subject: EventSubject,
  events: EventInput[],
): Promise<void> {
  const newEvents = events.filter((event) => recorder.recordOnce(subject, event));
  if (newEvents.length === 0 || subject.kind !== replicaSets.kind) return;
  const replicaSet = await client.get(replicaSets, subject);
  const owner = replicaSet?.metadata.ownerReferences?.find(({ controller }) => controller);
  if (!owner) return;
  const { apiVersion, kind, name, uid } = owner;
  for (const event of newEvents) recorder.recordOnce({ ...subject, apiVersion, kind, name, uid }, event);
}
