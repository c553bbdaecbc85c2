// The series of one pod or workload, named as kube-state-metrics names them.
import type * as models from '@kubernetes/client-node';
import { SECOND } from '../../base/time.ts';
import type { Manifest, Pod, Wire } from '../../kube/objects.ts';
import type { STATE_METRICS } from '../../runtime/metric-definitions.ts';

export type StateMetric = keyof typeof STATE_METRICS;
export type Series = [name: StateMetric, labels: Record<string, string | undefined>, value: number];

export function podSeries({ metadata: { namespace, name: pod }, status = {} }: Pod): Series[] {
  const { phase = 'Pending', initContainerStatuses = [], containerStatuses = [] } = status;
  return [
    ['kube_pod_status_phase', { namespace, pod, phase }, 1],
    ...[...initContainerStatuses, ...containerStatuses].flatMap((container) =>
      containerSeries({ namespace, pod, container: container.name }, container),
    ),
  ];
}

function containerSeries(labels: Series[1], status: Wire<models.V1ContainerStatus>): Series[] {
  const { restartCount, state = {}, lastState = {} } = status;
  const series: Series[] = [['kube_pod_container_status_restarts_total', labels, restartCount]];
  if (state.waiting?.reason)
    series.push(['kube_pod_container_status_waiting_reason', { ...labels, reason: state.waiting.reason }, 1]);
  // A container that is not restarted never gets a last state.
  const { reason, finishedAt } = state.terminated ?? lastState.terminated ?? {};
  if (reason) series.push(['kube_pod_container_status_last_terminated_reason', { ...labels, reason }, 1]);
  if (finishedAt)
    series.push([
      'kube_pod_container_status_last_terminated_timestamp',
      labels,
      Date.parse(finishedAt) / SECOND,
    ]);
  return series;
}

export function deploymentSeries({ metadata, spec, status }: Manifest<models.V1Deployment>): Series[] {
  const labels = { namespace: metadata.namespace, deployment: metadata.name };
  return [
    ['kube_deployment_spec_replicas', labels, spec?.replicas ?? 0],
    ['kube_deployment_status_replicas_available', labels, status?.availableReplicas ?? 0],
  ];
}

export function statefulSetSeries({ metadata, spec, status }: Manifest<models.V1StatefulSet>): Series[] {
  const labels = { namespace: metadata.namespace, statefulset: metadata.name };
  return [
    ['kube_statefulset_replicas', labels, spec?.replicas ?? 0],
    ['kube_statefulset_status_replicas_ready', labels, status?.readyReplicas ?? 0],
  ];
}

export function daemonSetSeries({ metadata, status }: Manifest<models.V1DaemonSet>): Series[] {
  const labels = { namespace: metadata.namespace, daemonset: metadata.name };
  return [
    ['kube_daemonset_status_desired_number_scheduled', labels, status?.desiredNumberScheduled ?? 0],
    ['kube_daemonset_status_number_ready', labels, status?.numberReady ?? 0],
  ];
}
