// The `render` command of the built program.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { OUTPUT } from '../../operator/injection/testdata/fixtures.ts';
import { parseYaml, runCli, scratch, useOperator } from '../support/index.ts';

const CLASS = `[agent]\n  interval = "1m"\n${OUTPUT}`;
const cluster = useOperator({ classes: { default: CLASS } });

const POD = `apiVersion: v1
kind: Pod
metadata:
  name: web
  annotations:
    telegraf.influxdata.com/ports: "8080"
    telegraf.influxdata.com/env-literal-SWITCH: "on"
spec:
  containers: [{ name: app, image: localhost/app }]
`;

const MISPLACED = `apiVersion: apps/v1
kind: Deployment
metadata:
  name: api
  annotations: { telegraf.influxdata.com/ports: "8080" }
spec:
  template:
    metadata:
      annotations: { telegraf.influxdata.io/path: /stats }
    spec:
      containers: [{ name: app, image: localhost/app }]
`;

const render = (input, ...flags) => runCli(['render', '-f', '-', ...flags], { input });

test('prints the sidecar and the config that a cluster gives', async () => {
  const { status, stdout, stderr } = await render(
    POD,
    '--strict',
    '-telegraf-classes-directory',
    cluster.classesDirectory,
  );
  expect([status, stderr]).toEqual([0, '']);
  const [pod, secret] = parseYaml(stdout);
  expect(stdout).toContain('value: "on"');

  const { object: stored } = await cluster.apply(POD);
  expect(stored.spec.containers).toMatchObject(pod.spec.containers);
  const secretName = stored.metadata.labels['telegraf.influxdata.com/secret-name'];
  expect(await cluster.secretData('default', secretName)).toEqual(secret.stringData);
});

test('takes classes from resources, and gives the same List for files however they were saved', async () => {
  const telegrafClass =
    'apiVersion: telegraf-arc.dev/v1alpha1\nkind: TelegrafClass\nmetadata: { name: default }\nspec: { arc: { name: main } }\n';
  const folder = scratch({
    'class.yaml': `\uFEFF${telegrafClass.replaceAll('\n', '\r\n')}`,
    'pod.yaml': Buffer.from(`\uFEFF${POD}`, 'utf16le'),
  });
  const [piped, saved] = await Promise.all([
    render(`${telegrafClass}---\n${POD}`, '-o', 'json'),
    runCli(['render', '-f', join(folder, 'class.yaml'), '-f', join(folder, 'pod.yaml'), '-o', 'json']),
  ]);
  expect(saved).toEqual(piped);
  expect(JSON.parse(piped.stdout)).toMatchObject({
    kind: 'List',
    items: [{ kind: 'Pod' }, { stringData: { 'telegraf.conf': expect.stringContaining('[[outputs.arc]]') } }],
  });
});

test('says why a pod gets no sidecar, which only --strict makes a failure', async () => {
  const [lenient, strict] = await Promise.all([render(MISPLACED), render(MISPLACED, '--strict')]);
  expect([lenient.status, strict.status, lenient.stdout]).toEqual([0, 1, '']);
  expect(lenient.stderr).toContain(
    'Deployment default/api: annotations on the Deployment do not reach its pods (ports)',
  );
  expect(lenient.stderr).toContain('did you mean `telegraf.influxdata.com/path`?');
});

test.each([
  [
    POD.replace('"8080"', '8080'),
    [],
    'Pod: metadata.annotations.telegraf.influxdata.com/ports: must be text; put it in quotes',
  ],
  ['just: text', [], 'standard input: holds something that is not a Kubernetes object'],
  [POD, ['-f', 'absent.yaml'], 'absent.yaml: ENOENT'],
  [POD, ['--telegraf-classes-directory=absent'], '--telegraf-classes-directory cannot be read'],
])('bad input is an error of one line (%#)', async (input, flags, message) => {
  const { status, stdout, stderr } = await render(input, ...flags);
  expect([status, stdout, stderr.trim().split('\n')]).toEqual([
    1,
    '',
    [expect.stringContaining(`error: ${message}`)],
  ]);
});
