// `telegraf-arc query` through a forwarded port, on rows that the operator in the cluster has downsampled.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { attempt } from '../../hack/kind/command.ts';
import { ROOT } from '../../hack/paths.ts';
import { ArcClient } from '../../operator/arc-client/index.ts';
import { DAY, MINUTE } from '../../operator/base/time.ts';
import { RUN_ANNOTATION } from '../../operator/crd/schedule.ts';
import { connect } from '../../operator/kube/client.ts';
import { API_VERSION } from '../../operator/kube/names.ts';
import { secretValue } from '../../operator/kube/objects.ts';
import { forwardPort } from '../../operator/kube/port-forward.ts';
import { continuousQuery, linesAt, retentionPolicy } from '../support/arc-jobs.ts';
import {
  apply,
  describeWithArc,
  get,
  kubeconfig,
  kubectl,
  ready,
  until,
  useNamespace,
} from '../support/kind.ts';

describeWithArc('telegraf-arc query', () => {
  const namespace = useNamespace('query');
  const pod = { namespace, name: 'main-arc-0' };
  const query = (args, config = kubeconfig) =>
    attempt(process.execPath, [
      join(ROOT, 'operator/main.ts'),
      'query',
      `--kubeconfig=${config}`,
      '-n',
      namespace,
      ...args,
    ]);
  const arcWith = (spec) => ({
    apiVersion: API_VERSION,
    kind: 'Arc',
    metadata: { name: 'main' },
    spec: { resources: { requests: { cpu: '10m' } }, ...spec },
  });
  let client;

  beforeAll(async () => {
    await apply(arcWith({}), namespace);
    await ready('arc/main', namespace);
    ({ client } = await connect({ kubeconfig }));
    const tunnel = await forwardPort(client, pod, 8000);
    const token = secretValue(await get('secret/main-arc-admin', namespace), 'token');
    const arc = new ArcClient({ url: `http://127.0.0.1:${tunnel.port}`, token });
    const recent = Array.from({ length: 20_000 }, (_, index) => Date.now() - MINUTE - index);
    await arc.write('metrics', linesAt('cpu', [Date.now() - 9 * DAY, ...recent]));
    await arc.flush();
    tunnel.close();
  });

  it('shows what a continuous query and a retention policy have done', async () => {
    await apply([continuousQuery(namespace, { backfill: '10m' }), retentionPolicy(namespace)]);
    await kubectl('annotate', 'arcrp/expiry', `${RUN_ANNOTATION}=1`, '-n', namespace);
    await ready('arccq/by-minute', namespace);
    await until(async () =>
      expect((await get('arcrp/expiry', namespace)).status.lastRun.rowsDeleted).toBe(1),
    );

    expect(await query(['SELECT sum(n) AS total FROM metrics.cpu_1m'])).toEqual({
      status: 0,
      stdout: 'total\n20000\n',
      stderr: '',
    });
    const { stdout } = await query(['-o', 'json', '-d', 'metrics', 'SELECT time, value FROM cpu']);
    expect(JSON.parse(stdout)).toHaveLength(20_000);
  });

  it('is limited by the RBAC permissions of its user', async () => {
    const inNamespace = (...args) => kubectl(...args, '-n', namespace);
    const grant = async (name, verb, resource, ...more) => {
      await inNamespace('create', 'role', name, `--verb=${verb}`, `--resource=${resource}`, ...more);
      await inNamespace(
        'create',
        'rolebinding',
        name,
        `--role=${name}`,
        `--serviceaccount=${namespace}:default`,
      );
    };
    const config = JSON.parse(await kubectl('config', 'view', '--raw', '--minify', '--output=json'));
    config.users[0].user = { token: (await inNamespace('create', 'token', 'default')).trim() };
    const folder = mkdtempSync(join(tmpdir(), 'analyst-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(join(folder, 'config'), JSON.stringify(config));
    const asAnalyst = (...flags) => query([...flags, '-o', 'csv', 'SELECT 1 AS one'], join(folder, 'config'));

    const spec = { arc: { name: 'main' }, permissions: ['read'] };
    await apply(
      { apiVersion: API_VERSION, kind: 'ArcToken', metadata: { name: 'analyst' }, spec },
      namespace,
    );
    await grant('find', 'list', 'arcs.telegraf-arc.dev');
    await grant('pod', 'get', 'pods', `--resource-name=${pod.name}`);
    await grant('token', 'get', 'secrets', '--resource-name=analyst');
    await ready('arctoken/analyst', namespace);
    expect((await asAnalyst()).stderr).toMatch(
      /^error: secrets "main-arc-admin" is forbidden.*--token-secret\n$/,
    );
    expect((await asAnalyst('--token-secret=analyst')).stderr).toMatch(
      /^error: .*forbidden.*pods\/portforward/,
    );

    await grant('forward', 'get,create', 'pods/portforward', `--resource-name=${pod.name}`);
    await until(async () => expect((await asAnalyst('--token-secret=analyst')).stdout).toBe('one\n1\n'));
  });

  it('says why port forwarding failed', async () => {
    const tunnel = await forwardPort(client, pod, 8001);
    onTestFinished(() => tunnel.close());
    await expect(fetch(`http://127.0.0.1:${tunnel.port}`)).rejects.toThrow();
    expect(tunnel.failure).toContain('connection refused');
  });

  it('checks the certificate of an Arc with TLS', async () => {
    await apply(arcWith({ tls: {} }), namespace);
    expect((await ready('arc/main', namespace)).status.endpoints.query).toMatch(/^https:/);
    expect(await query(['-o', 'csv', 'SELECT count(*) > 0 AS found FROM metrics.cpu'])).toMatchObject({
      stdout: 'found\ntrue\n',
    });
  });
});
