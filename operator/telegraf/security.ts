// The sidecar's security context: `restricted` by default, with a user that the cluster will take.
import type { Container } from '../kube/objects.ts';
import type { PodDraft } from './recipe.ts';
import type { SidecarSettings } from './settings.ts';

type SecurityContext = NonNullable<Container['securityContext']>;

/** The official image names no user, and the kubelet needs a number to know that it is not root. */
const UNPRIVILEGED_USER = 65532;
/** OpenShift has chosen a security context constraint, and applied it, before any webhook is called. */
const CONSTRAINT_ANNOTATION = 'openshift.io/scc';

export function buildSecurityContext(pod: PodDraft, settings: SidecarSettings): SecurityContext {
  const isConstrained = pod.metadata.annotations?.[CONSTRAINT_ANNOTATION] !== undefined;
  const runAsUser = settings.security.runAsUser ?? chooseUser(pod, isConstrained, settings.isOpenShift);
  return {
    allowPrivilegeEscalation: false,
    capabilities: { drop: ['ALL'] },
    runAsNonRoot: runAsUser !== 0,
    runAsUser,
    seccompProfile: chooseSeccomp(pod, isConstrained),
    ...settings.security,
  };
}

/** Undefined leaves it to the pod, or to OpenShift. */
function chooseUser({ spec }: PodDraft, isConstrained: boolean, isOpenShift: boolean): number | undefined {
  if (spec.securityContext?.runAsUser) return undefined;
  if (!isConstrained) return isOpenShift ? undefined : UNPRIVILEGED_USER;
  // A constraint that has assigned no user, such as anyuid, takes any.
  return spec.containers.map((each) => each.securityContext?.runAsUser).find(Boolean) ?? UNPRIVILEGED_USER;
}

/** A constraint that has set no profile, such as anyuid, refuses a pod that has one. */
function chooseSeccomp({ spec }: PodDraft, isConstrained: boolean): SecurityContext['seccompProfile'] {
  if (!isConstrained) return { type: 'RuntimeDefault' };
  return spec.securityContext?.seccompProfile
    ? undefined
    : spec.containers[0]?.securityContext?.seccompProfile;
}
