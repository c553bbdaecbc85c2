// Events and pod statuses as the kubelet writes them.

export const NOW = Date.parse('2026-03-01T12:00:00Z');
const CREATED = '2026-03-01T11:00:00Z';

export const kubeEvent = (name: string, fields = {}) => ({
  apiVersion: 'v1',
  kind: 'Event',
  metadata: { namespace: 'shop', name, uid: name, creationTimestamp: CREATED },
  involvedObject: { kind: 'Pod', namespace: 'shop', name: 'web', uid: 'pod-uid', fieldPath: 'spec.containers{app}' },
  type: 'Warning',
  reason: 'BackOff',
  message: 'Back-off restarting failed container',
  source: { component: 'kubelet', host: 'node-1' },
  count: 1,
  lastTimestamp: '2026-03-01T11:30:00Z',
  eventTime: null,
  ...fields,
});

export const ended = (id: string, fields = {}) => ({
  terminated: { containerID: `containerd://${id}`, exitCode: 0, reason: 'Completed', finishedAt: '2026-03-01T11:30:00Z', ...fields },
});

export const podWith = (status, metadata = {}) => ({
  apiVersion: 'v1',
  kind: 'Pod',
  metadata: { namespace: 'shop', name: 'web', uid: 'pod-uid', creationTimestamp: CREATED, ...metadata },
  spec: { nodeName: 'node-1' },
  status,
});
