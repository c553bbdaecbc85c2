// The sidecar's security context: `restricted` by default, with a user that the cluster will admit.
import type { Container, PodSpec } from '../kube/objects.ts';
import { ANNOTATION_PREFIX } from '../telegraf/names.ts';
import { containersOf, type Mount } from './annotations/mounts.ts';
import type { Annotations } from './annotations/reader.ts';
import type { PodDraft } from './render-input.ts';
import type { SidecarSettings } from './settings.ts';

type SecurityContext = NonNullable<Container['securityContext']>;
type Identity = Pick<SecurityContext, 'runAsUser' | 'runAsGroup'>;

const KEY = 'run-as-user';
/** The official image names no user, and the kubelet needs a number to know that it is not root. */
const UNPRIVILEGED_USER = 65532;
/** OpenShift has chosen a security context constraint, and applied it, before any webhook is called. */
const CONSTRAINT_ANNOTATION = 'openshift.io/scc';

export function buildSecurityContext(
  pod: PodDraft,
  mounts: readonly Mount[],
  annotations: Annotations,
  { security, isOpenShift }: SidecarSettings,
): SecurityContext {
  const isConstrained = pod.metadata.annotations?.[CONSTRAINT_ANNOTATION] !== undefined;
  const annotated = readUser(annotations, pod.spec, isConstrained);
  const hasExplicitUser =
    annotated !== undefined || 'runAsUser' in security || security.runAsNonRoot === false;
  const identity = hasExplicitUser
    ? {}
    : (identityOfApplication(pod.spec, mounts, annotations) ??
      defaultIdentity(pod.spec, isConstrained, isOpenShift));
  return {
    allowPrivilegeEscalation: false,
    capabilities: { drop: ['ALL'] },
    runAsNonRoot: security.runAsUser !== 0,
    ...identity,
    seccompProfile: chooseSeccomp(pod.spec, isConstrained),
    ...security,
    ...(annotated !== undefined && { runAsUser: annotated, runAsNonRoot: annotated !== 0 }),
  };
}

function userOf({ securityContext }: Container, spec: PodSpec): number | undefined {
  return securityContext?.runAsUser ?? spec.securityContext?.runAsUser;
}

/** A user that the pod's own containers could not have might get the pod refused, and is ignored. */
function readUser(annotations: Annotations, spec: PodSpec, isConstrained: boolean): number | undefined {
  const user = annotations.read(KEY, 'a user id such as "1000"', (text) =>
    /^\d{1,10}$/.test(text) && Number(text) < 2 ** 31 ? Number(text) : undefined,
  );
  if (user === undefined) return undefined;
  const containers = containersOf(spec);
  const users = containers.map((each) => userOf(each, spec));
  const isNonRoot = containers.every(
    ({ securityContext }) => securityContext?.runAsNonRoot ?? spec.securityContext?.runAsNonRoot,
  );
  const blocker =
    (user === 0 && isNonRoot && "the pod's containers have runAsNonRoot, so name another user") ||
    (isConstrained &&
      users.every(Boolean) &&
      !users.includes(user) &&
      "OpenShift has assigned the pod's user");
  if (!blocker) return user;
  annotations.warnForPod(KEY, `"${user}" is ignored; ${blocker}`);
  return undefined;
}

/** As another user, the sidecar could not read the application's private files or inspect its processes. */
function identityOfApplication(
  spec: PodSpec,
  mounts: readonly Mount[],
  annotations: Annotations,
): Identity | undefined {
  if (mounts.length === 0 && !spec.shareProcessNamespace) return undefined;
  const names = mounts.map(({ name }) => name);
  const mounting = spec.containers.filter((each) =>
    each.volumeMounts?.some(({ name }) => names.includes(name)),
  );
  const [application] = mounting.length > 0 ? mounting : spec.containers;
  const runAsUser = application && userOf(application, spec);
  if (runAsUser) return { runAsUser, runAsGroup: application.securityContext?.runAsGroup };

  const cause = `its user is ${runAsUser === 0 ? 'root' : 'not in the pod spec'}`;
  const fix = `set ${ANNOTATION_PREFIX}${KEY}`;
  if (mounting.length > 0 && !names.every((name) => isReadableByAll(name, spec)))
    annotations.warnForPod(
      'volume-mounts',
      `the sidecar may not read the application's files, as ${cause}; ${fix}`,
    );
  else if (spec.shareProcessNamespace)
    annotations.warnings.push(`the sidecar may not inspect the application's processes, as ${cause}; ${fix}`);
  return undefined;
}

/** The kubelet writes these volumes itself, by default with the mode 0644. */
function isReadableByAll(volumeName: string, { volumes }: PodSpec): boolean {
  const { secret, configMap, projected, downwardAPI } =
    volumes?.find(({ name }) => name === volumeName) ?? {};
  const source = secret ?? configMap ?? projected ?? downwardAPI;
  return source !== undefined && ((source.defaultMode ?? 0o644) & 0o004) !== 0;
}

/** Without a user, it is left to the pod or to OpenShift. */
function defaultIdentity(spec: PodSpec, isConstrained: boolean, isOpenShift: boolean): Identity {
  if (spec.securityContext?.runAsUser) return {};
  if (!isConstrained) return isOpenShift ? {} : { runAsUser: UNPRIVILEGED_USER };
  // A constraint that has assigned no user, such as anyuid, allows any.
  const assigned = spec.containers.map((each) => userOf(each, spec)).find(Boolean);
  return { runAsUser: assigned ?? UNPRIVILEGED_USER };
}

/** The pod's profile is inherited. A constraint that has set none, such as anyuid, refuses a pod that has one. */
function chooseSeccomp(spec: PodSpec, isConstrained: boolean): SecurityContext['seccompProfile'] {
  if (spec.securityContext?.seccompProfile) return undefined;
  return isConstrained ? spec.containers[0]?.securityContext?.seccompProfile : { type: 'RuntimeDefault' };
}
