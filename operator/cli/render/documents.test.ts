import { expect, test } from 'vitest';
import { parseDocuments } from './documents.ts';
import { templateOf } from './templates.ts';

const POD = { kind: 'Pod', metadata: { name: 'a' } };
const SPEC = { containers: [{ name: 'app' }] };

test.each([
  [
    'YAML documents',
    '---\nkind: Pod\nmetadata: {name: a}\n---\n# none\n---\nkind: Pod\nmetadata:\n  name: a\n  labels:\n',
  ],
  ['JSON objects in a row', `${JSON.stringify(POD, undefined, '\t')}\r\n${JSON.stringify(POD)}\n`],
  ['YAML with CR for line ends', 'kind: Pod\rmetadata: {name: a}\r---\rkind: Pod\rmetadata: {name: a}'],
  ['a JSON array', JSON.stringify([POD, POD])],
  ['a List in a List', JSON.stringify({ kind: 'List', items: [POD, { kind: 'List', items: [POD] }] })],
  ['a PodList', 'kind: PodList\nitems:\n- &a {metadata: {name: a}}\n- <<: *a'],
])('reads %s', (_name, text) => {
  expect(parseDocuments(text)).toEqual([POD, POD]);
});

test('reads YAML as Kubernetes does', () => {
  expect(
    parseDocuments('kind: A\nmode: 0644\nflag: yes\nday: 2024-01-02\nports: 80:80\nlabels: {empty: }'),
  ).toEqual([{ kind: 'A', mode: 420, flag: true, day: '2024-01-02', ports: '80:80', labels: { empty: '' } }]);
});

test('a syntax error gives its place, and none of the text', () => {
  expect(() => parseDocuments('kind: Secret\ntoken: "hunter2\nb: [')).toThrow(
    /^(?!.*hunter2).*line \d+, column \d+$/s,
  );
});

test.each([
  ['Rollout', { spec: { template: { spec: SPEC } } }],
  ['CronJob', { spec: { jobTemplate: { spec: { template: { spec: SPEC } } } } }],
  ['PodTemplate', { template: { spec: SPEC } }],
])('finds the pod of a %s', (kind, rest) => {
  expect(templateOf({ kind, metadata: { name: 'a' }, ...rest }, 'shop')).toMatchObject({
    title: `${kind} shop/a`,
    pod: { metadata: { name: 'a', namespace: 'shop' }, spec: SPEC },
  });
});

test.each([
  [{}, 'metadata.name is missing'],
  [{ name: 'My App' }, 'metadata.name: must be a Kubernetes name'],
])('a pod with the metadata %j is refused, as a cluster would', (metadata, message) => {
  expect(() => templateOf({ kind: 'Pod', metadata, spec: SPEC }, 'shop')).toThrow(message);
});
