// The event watcher, with the events and container ends of a real kubelet.
import { afterAll, expect, it } from 'vitest';
import { API_VERSION } from '../../operator/kube/names.ts';
import { logPipeline } from '../support/agents.ts';
import { callArc } from '../support/kind-arc.ts';
import {
  appPodSpec,
  apply,
  describeWithArc,
  kubectl,
  list,
  logs,
  pod,
  ready,
  until,
  useNamespace,
} from '../support/kind.ts';

const WATCHER = 'app.kubernetes.io/component=event-watcher';
const resources = { requests: { cpu: '1m' } };

function runOnce(name: string, script: string, limits = {}) {
  const spec = appPodSpec(script);
  const containers = [{ ...spec.containers[0], resources: { limits } }];
  return pod(name, { ...spec, containers, restartPolicy: 'Never' });
}

describeWithArc('events', () => {
  const name = useNamespace('events');
  afterAll(() => kubectl('delete', 'logpipeline', name, '--ignore-not-found'));
  const query = async (sql) => (await callArc(name, (arc) => arc.query(sql, { database: 'telemetry' }))).rows;
  const ends = () =>
    query(
      "SELECT pod_name, exit_code FROM events WHERE category = 'ContainerEnd' AND container_name = 'app' ORDER BY 1",
    );

  it('stores an OOM kill and an exit code, each once, across a restart of the watcher', async () => {
    const arc = { name: 'main', namespace: name, database: 'telemetry' };
    const spec = { resources, ingest: { flushEvery: '1s' } };
    await apply({ apiVersion: API_VERSION, kind: 'Arc', metadata: { name: 'main' }, spec }, name);
    await apply(
      logPipeline(name, { arc, namespace: name, namespaces: { include: [name] }, events: true, resources }),
    );
    await ready(`logpipeline/${name}`);

    const hog = 'const kept = []; for (;;) kept.push(Buffer.alloc(2 ** 20, 1))';
    await apply(runOnce('hog', hog, { memory: '64Mi' }), name);
    await until(async () => expect(await ends()).toEqual([['hog', 137]]));

    await kubectl('delete', 'pods', `--namespace=${name}`, `--selector=${WATCHER}`, '--wait=false');
    await apply(runOnce('quitter', 'process.exit(3)'), name);
    await until(async () => expect(await ends()).toContainEqual(['quitter', 3]));
    // The new watcher stores the end of the old one only after it has compared the cluster with the table.
    await until(async () =>
      expect(
        await query(
          "SELECT exit_code FROM events WHERE category = 'ContainerEnd' AND container_name = 'event-watcher'",
        ),
      ).toEqual([[0]]),
    );

    expect(await query('SELECT event_id FROM events GROUP BY 1 HAVING count(*) > 1')).toEqual([]);
    const reasons = await query("SELECT reason FROM events WHERE pod_name = 'hog'");
    expect(reasons.flat()).toEqual(expect.arrayContaining(['Scheduled', 'Started', 'OOMKilled']));
    const [watcher] = await list('pods', name, WATCHER);
    expect(await logs(`pod/${watcher.metadata.name}`, name, 'event-watcher')).not.toMatch(
      /"level":"(warn|error)"/,
    );
    await ready(`logpipeline/${name}`);
  });
});
