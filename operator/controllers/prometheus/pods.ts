// What the Deployments of an ArcPrometheus have in common.
import type * as models from '@kubernetes/client-node';
import type { PodOverrides } from '../../crd/fields.ts';
import type { Container, Manifest, ObjectName, PodSpec } from '../../kube/objects.ts';
import { deployments } from '../../kube/types.ts';
import { manifest } from '../../workloads/agent/manifests.ts';
import type { OperatorImage } from '../../workloads/agent/program.ts';
import { buildPodTemplate, RESTRICTED_CONTAINER } from '../../workloads/pod.ts';
import { labelsOf, metadataOf, type Component } from './names.ts';

export type Deployment = Manifest<models.V1Deployment>;

/** `nobody`, as in the official Prometheus image. */
const USER = 65534;

export interface PodSettings {
  operatorImage: OperatorImage;
  prometheusImage: string;
  isOpenShift: boolean;
}

interface DeploymentPlan {
  component: Component;
  scaling: Pick<NonNullable<Deployment['spec']>, 'replicas' | 'strategy'>;
  annotations?: Record<string, string>;
  pod: PodSpec;
  overrides: PodOverrides | undefined;
}

/** Two pods at once would store each series twice. */
export const ONE_AT_A_TIME = { replicas: 1, strategy: { type: 'Recreate' } };

export const CONTAINER_DEFAULTS = {
  securityContext: RESTRICTED_CONTAINER,
  terminationMessagePolicy: 'FallbackToLogsOnError',
};

/** A container that runs a command of the operator's image. */
export function programContainer({ operatorImage }: PodSettings, container: Container): Container {
  const { image, pullPolicy } = operatorImage;
  return { image, imagePullPolicy: pullPolicy, ...CONTAINER_DEFAULTS, ...container };
}

/** A probe that came before the process listens would be a Warning event, so both start late. */
export function probesOf(port: string, readyPath = '/readyz', livePath = '/healthz'): Partial<Container> {
  const probe = (path: string): Container['livenessProbe'] => ({
    httpGet: { path, port },
    timeoutSeconds: 5,
  });
  return {
    readinessProbe: { ...probe(readyPath), initialDelaySeconds: 5, periodSeconds: 5 },
    livenessProbe: { ...probe(livePath), initialDelaySeconds: 30, failureThreshold: 6 },
  };
}

export function buildDeployment(
  resource: ObjectName,
  { component, scaling, annotations, pod, overrides }: DeploymentPlan,
  { isOpenShift, operatorImage: { pullSecrets } }: PodSettings,
): Deployment {
  const labels = labelsOf(resource, component);
  const spec = {
    securityContext: isOpenShift ? undefined : { runAsUser: USER, runAsGroup: USER },
    imagePullSecrets: pullSecrets.length > 0 ? pullSecrets.map((name) => ({ name })) : undefined,
    ...pod,
  };
  return manifest(deployments, metadataOf(resource, component), {
    spec: {
      ...scaling,
      revisionHistoryLimit: 2,
      selector: { matchLabels: labels },
      template: buildPodTemplate({ labels, annotations, spec }, overrides),
    },
  });
}
