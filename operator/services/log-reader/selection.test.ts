import { expect, it } from 'vitest';
import { EXCLUDE_LOGS_ANNOTATION } from '../../kube/names.ts';
import { PodExclusions, projectPod } from './pod-exclusions.ts';
import { isSelected } from './selection.ts';

const ALL = {
  logTypes: ['application', 'infrastructure'],
  include: [],
  exclude: [],
  own: { namespace: 'agents', name: 'cluster-log-files' },
};
const container = (namespace: string, pod = 'a-test', name = 'app') => ({
  namespace,
  pod,
  name,
  podUid: 'u',
});

it.each([
  [{}, ['default', 'kube-system', 'shop', 'shop-test']],
  [{ logTypes: ['application'] }, ['shop', 'shop-test']],
  [{ logTypes: ['infrastructure'] }, ['default', 'kube-system']],
  [{ include: ['shop*'], exclude: ['*-test'] }, ['shop']],
  [{ include: ['s*o*t', 'shop*p'] }, ['shop-test']],
  [{ logTypes: ['application'], include: ['default'] }, ['default']],
  [{ logTypes: ['application'], include: ['*'] }, ['shop', 'shop-test']],
])('%j selects %j', (spec, selected) => {
  const namespaces = ['default', 'kube-system', 'shop', 'shop-test'];
  expect(namespaces.filter((name) => isSelected({ ...ALL, ...spec }, container(name)))).toEqual(selected);
});

it("never selects the reader's own output", () => {
  expect(isSelected(ALL, container('agents', 'cluster-log-files-x7k2p', 'log-reader'))).toBe(false);
  expect(isSelected(ALL, container('agents', 'cluster-log-files-x7k2p', 'telegraf'))).toBe(false);
  expect(isSelected(ALL, container('agents', 'cluster-node-x7k2p', 'telegraf'))).toBe(true);
});

function watchPods(isSynced: boolean, excludedBefore: string[] = []) {
  let notify;
  const exclusions = new PodExclusions(
    { isSynced, onChange: (listener) => (notify = listener) },
    excludedBefore,
  );
  return { notify, decide: (afterMs = 0) => exclusions.decide(container('shop'), Date.now() + afterMs) };
}

it.each([
  { uid: 'u', annotations: { [EXCLUDE_LOGS_ANNOTATION]: 'true' } },
  { uid: 'mirror', annotations: { [EXCLUDE_LOGS_ANNOTATION]: 'True', 'kubernetes.io/config.mirror': 'u' } },
])('waits for the pod %j, and skips its lines even after it is deleted', (metadata) => {
  const { notify, decide } = watchPods(true);
  const pod = projectPod({ metadata });
  expect(decide()).toBe('wait');
  notify({ current: pod });
  expect(decide()).toBe('skip');
  notify({ previous: pod });
  expect(decide(60_000)).toBe('skip');
});

it('without the API server, reads after a wait, except the pods that had opted out', () => {
  const { decide } = watchPods(false);
  expect([decide(), decide(10_000), decide(31_000)]).toEqual(['wait', 'wait', 'read']);
  expect(watchPods(false, ['u']).decide(31_000)).toBe('skip');
});
