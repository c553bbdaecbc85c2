import { describe, expect, it } from 'vitest';
import { ROTATE_ANNOTATION } from '../../operator/controllers/arc/token/plan.ts';
import { manifest } from '../support/arc-resources.ts';
import { callArc } from '../support/kind-arc.ts';
import * as kind from '../support/kind.ts';

const { apply, get, kubectl, list, ready, until } = kind;

const RESTRICTED = { 'pod-security.kubernetes.io/enforce': 'restricted' };
const resources = { requests: { cpu: '10m', memory: '64Mi' }, limits: { memory: '1Gi' } };

/** Writes numbered rows as an application would, from a mounted Secret, and logs each outcome. */
const WRITER = `
  const read = (key) => fs.readFileSync('/arc/' + key, 'utf8');
  (async () => {
    for (let n = 0; !fs.existsSync('/tmp/stop'); n++) {
      const token = read('token');
      const status = await fetch(read('url') + '/api/v2/write?bucket=' + read('database'), {
        method: 'POST',
        headers: { authorization: 'Token ' + token },
        body: 'rows n=' + n + 'i',
      }).then((reply) => reply.status, () => 0);
      console.log(JSON.stringify({ n, status, token: require('crypto').hash('sha1', token) }));
      await timers.promises.setTimeout(25);
    }
  })();`;

function writerPod(namespace: string) {
  const spec = kind.appPodSpec(WRITER);
  spec.containers[0].volumeMounts = [{ name: 'arc', mountPath: '/arc' }];
  const volumes = [{ name: 'arc', secret: { secretName: 'writer' } }];
  return {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { namespace, name: 'writer' },
    spec: { ...spec, volumes, restartPolicy: 'Never' },
  };
}

async function secret(namespace: string, name: string) {
  const { data } = await get(`secret/${name}`, namespace);
  return Object.fromEntries(Object.entries(data).map(([key, value]) => [key, atob(value)]));
}

const storedRows = (namespace: string) =>
  callArc(namespace, async (arc) => (await arc.query('SELECT n FROM telemetry.rows ORDER BY n')).rows.flat());

const patchArc = (namespace: string, spec) =>
  kubectl(
    'patch',
    'arc/main',
    `--namespace=${namespace}`,
    '--type=merge',
    `--patch=${JSON.stringify({ spec })}`,
  );

kind.describeWithArc('an Arc in kind', () => {
  describe('from its first start to its re-creation', () => {
    const namespace = kind.useNamespace('arc', RESTRICTED);
    const arc = manifest('Arc', namespace, 'main', { resources, storage: { size: '1Gi' } });
    let rows;

    const outcomes = async () =>
      (await kind.logs('pod/writer', namespace, 'app'))
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));

    it('turns Ready with a read-only root, no Warning event and no error in its log', async () => {
      const token = manifest('ArcToken', namespace, 'writer', {
        arc: { name: 'main', database: 'telemetry' },
      });
      await apply([token, arc]);

      await ready('arc/main', namespace);
      await ready('arctoken/writer', namespace);

      await expect(kind.exec('pod/main-arc-0', namespace, 'arc', 'touch', '/app/x')).rejects.toThrow(
        'Read-only',
      );
      expect((await list('events', namespace)).filter(({ type }) => type !== 'Normal')).toEqual([]);
      expect(await kind.logs('pod/main-arc-0', namespace, 'arc')).not.toMatch(/"level":"(error|fatal)"/);
    });

    it('takes every write of a client through two token rotations', async () => {
      await apply(writerPod(namespace));
      const annotate = (object, annotation) =>
        kubectl('annotate', '--overwrite', `--namespace=${namespace}`, object, annotation);

      for (const tokens of [1, 2, 3]) {
        if (tokens > 1) await annotate('arctoken/writer', `${ROTATE_ANNOTATION}=${tokens}`);
        await until(async () => {
          // A changed pod makes the kubelet refresh its volumes now, rather than within a minute.
          await annotate('pod/writer', `nudge=${Date.now()}`);
          expect(new Set((await outcomes()).map(({ token }) => token)).size).toBe(tokens);
        });
      }

      expect((await outcomes()).filter(({ status }) => status !== 204)).toEqual([]);
    });

    it('keeps every acknowledged row, once, through a planned restart under load', async () => {
      const { metadata } = await get('pod/main-arc-0', namespace);

      await patchArc(namespace, { compaction: { hourly: { minFiles: 5 } } });
      await ready('arc/main', namespace);
      await until(async () => expect((await outcomes()).at(-1).status).toBe(204));
      await kind.exec('pod/writer', namespace, 'app', 'touch', '/tmp/stop');
      await until(async () => expect((await get('pod/writer', namespace)).status.phase).toBe('Succeeded'));

      expect((await get('pod/main-arc-0', namespace)).metadata.uid).not.toBe(metadata.uid);
      const acknowledged = (await outcomes()).filter(({ status }) => status === 204).map(({ n }) => n);
      await callArc(namespace, (admin) => admin.flush());
      rows = await until(async () => {
        const stored = await storedRows(namespace);
        expect(stored).toEqual(expect.arrayContaining(acknowledged));
        return stored;
      }, 30_000);
      expect(new Set(rows).size).toBe(rows.length);
    });

    it('finds its data and its tokens after being deleted and created again', async () => {
      const { token } = await secret(namespace, 'writer');
      await kubectl('delete', 'arc/main', `--namespace=${namespace}`);
      await until(async () => expect(await get('pod/main-arc-0', namespace)).toBeUndefined());

      await apply(arc);
      await ready('arc/main', namespace);
      await ready('arctoken/writer', namespace);

      expect(await storedRows(namespace)).toEqual(rows);
      expect((await secret(namespace, 'writer')).token).toBe(token);
    });
  });

  describe('with other settings', () => {
    const namespace = kind.useNamespace('arc-tls', RESTRICTED);

    const stalls = (reason: string) =>
      until(async () => {
        const stalled = (await get('arc/main', namespace)).status.conditions.find(
          ({ type }) => type === 'Stalled',
        );
        expect(stalled?.reason).toBe(reason);
        return stalled.message;
      });

    it('recovers from a bad image and a bad setting, serves TLS, and takes its volume along when told to', async () => {
      const spec = {
        resources,
        tls: {},
        networkPolicy: {},
        storage: { size: '1Gi', deletionPolicy: 'Delete' },
      };
      await apply(manifest('Arc', namespace, 'main', { ...spec, image: 'localhost/NOT-AN-IMAGE' }));
      await stalls('ImageUnavailable');
      const pod = { env: [{ name: 'ARC_CLUSTER_SHARED_STORAGE_MODE', value: 'true' }] };
      await apply(manifest('Arc', namespace, 'main', { ...spec, pod }));
      expect(await stalls('CannotStart')).toContain('requires cluster.enabled=true');

      await apply([
        manifest('Arc', namespace, 'main', spec),
        manifest('ArcToken', namespace, 'writer', { arc: { name: 'main' } }),
      ]);
      await ready('arctoken/writer', namespace);
      const writer = writerPod(namespace);
      writer.spec.containers[0].env = [{ name: 'NODE_EXTRA_CA_CERTS', value: '/arc/ca.crt' }];
      await apply(writer);

      expect((await secret(namespace, 'writer')).url).toMatch(/^https:/);
      await until(async () =>
        expect(await kind.logs('pod/writer', namespace, 'app')).toContain('"status":204'),
      );
      await kubectl('delete', 'arc/main', `--namespace=${namespace}`);
      await until(async () => expect(await list('persistentvolumeclaims', namespace)).toEqual([]));
    });
  });
});
