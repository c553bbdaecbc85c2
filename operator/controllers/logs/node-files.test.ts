import { expect, it } from 'vitest';
import { stringify } from 'yaml';
import { readerSettings, SETTINGS_FILE } from '../../services/log-reader/settings.ts';
import { composeAgentConfig } from '../../workloads/agent/config.ts';
import { buildAgent } from '../../workloads/agent/manifests.ts';
import { planNodeFiles } from './node-files.ts';
import { outputClass } from './output.ts';
import { logPipelines } from './schema.ts';

const SITE = { namespace: 'agents', image: 'telegraf:1.39.3', isOpenShift: false };
const OPERATOR_IMAGE = { image: 'operator:1', pullPolicy: 'IfNotPresent', pullSecrets: ['registry'] };

function build(spec = {}, { token = 'token', placement = SITE } = {}) {
  const pipeline = {
    metadata: { name: 'cluster' },
    spec: logPipelines.spec.parse({ arc: { name: 'main' }, ...spec }),
  };
  const arc = { url: 'http://arc:8000', database: 'telemetry', token, flushMs: 10_000 };
  const plan = planNodeFiles(pipeline, placement, { operatorImage: OPERATOR_IMAGE, arc });
  const config = composeAgentConfig(plan, outputClass(pipeline, arc), () => []);
  const { supporting, workload } = buildAgent(plan, { ...config, isGated: false });
  return { ...config, supporting, workload, pod: workload.spec.template };
}

it('runs only the reader', async () => {
  const { workload, data } = build();
  await expect(stringify(workload, { aliasDuplicateObjects: false })).toMatchFileSnapshot(
    'testdata/node-files.golden',
  );
  expect(Object.keys(data)).toEqual(['arc_token', SETTINGS_FILE]);
  expect(readerSettings.parse(JSON.parse(data[SETTINGS_FILE])).relayUrl).toBeUndefined();
});

it("adds Telegraf for `config`, with the user's variables", () => {
  const env = { name: 'SALT', value: 'x' };
  const { pod, warnings } = build({ config: '[[processors.dedup]]', pod: { env: [env] } });
  expect(pod.spec.containers).toMatchObject([
    { name: 'telegraf', env: expect.arrayContaining([env]) },
    { name: 'log-reader' },
  ]);
  expect(warnings).toEqual([]);
});

it('rolls for new settings, and not for a new token', () => {
  expect(build({}, { token: 'rotated' }).pod).toEqual(build().pod);
  expect(build({ multiline: true }).pod).not.toEqual(build().pod);
});

it("mounts Docker's directory at its own path, and keeps the user's pull secrets", () => {
  const dockerDirectory = '/var/lib/docker/containers';
  const { spec } = build({ dockerDirectory, pod: { imagePullSecrets: [{ name: 'own' }] } }).pod;
  expect(spec.containers[0].volumeMounts).toContainEqual({
    name: 'docker-logs',
    mountPath: dockerDirectory,
    readOnly: true,
  });
  expect(spec.imagePullSecrets).toEqual([{ name: 'own' }, { name: 'registry' }]);
});

it('may mount the host on OpenShift', () => {
  const { supporting } = build({}, { placement: { ...SITE, isOpenShift: true } });
  expect(supporting.flatMap(({ roleRef }) => roleRef?.name ?? [])).toEqual([
    'telegraf-arc-log-reader',
    'system:openshift:scc:privileged',
  ]);
});
