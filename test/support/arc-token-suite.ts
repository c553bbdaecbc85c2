// The life of an ArcToken. It runs against the fake, and against real Arc.
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ROTATE_ANNOTATION } from '../../operator/controllers/arc/token/plan.ts';
import { applyExternalArc, manifest, nextCredential, nudge, secretOf } from './arc-resources.ts';
import { faults, startFaultyProxy } from './fake-arc.ts';
import { eventually } from './index.ts';

export function describeTokenLife(cluster, startArc): void {
  let server, proxy, namespace;

  beforeAll(async () => {
    server = await startArc();
    proxy = await startFaultyProxy(server.url);
    ({ namespace } = await applyExternalArc(cluster, { url: proxy.url, adminToken: server.adminToken }));
  });
  afterAll(() => Promise.all([proxy.stop(), server.stop()]));

  const tokenNamed = (name, spec = {}) =>
    manifest('ArcToken', namespace, name, { arc: { name: 'main', database: 'telemetry' }, ...spec });
  const inArc = async ({ metadata }) =>
    (await server.client().tokens.list()).filter(
      (token) => token.description === `${namespace}/${metadata.name}`,
    );
  const works = async (token) => (await server.client(token).verify()) !== undefined;
  const rotate = (resource) =>
    cluster.patch(resource, { metadata: { annotations: { [ROTATE_ANNOTATION]: 'now' } } });

  async function issued(name, spec = {}) {
    const resource = tokenNamed(name, spec);
    await cluster.apply(resource);
    await cluster.waitForCondition(resource);
    return { resource, ...(await nextCredential(cluster, resource)) };
  }

  describe.concurrent('an ArcToken', () => {
    it('gives a Secret whose token has the permissions asked for, and no others', async () => {
      const { url, database, token } = await issued('plain');

      expect({ url, database }).toEqual({ url: proxy.url, database: 'telemetry' });
      await server.client(token).write(database, 'cpu value=1');
      await expect(server.client(token).query('SELECT 1')).rejects.toMatchObject({ status: 403 });
    });

    it('changes the permissions of a token in place', async () => {
      const { resource, token } = await issued('narrowed', { permissions: ['write', 'read'] });

      await cluster.patch(resource, { spec: { permissions: ['read'] } });
      await cluster.waitForCondition(resource);

      expect((await server.client(token).verify()).permissions).toEqual(['read']);
    });

    it('keeps the previous token for the overlap, and no longer', async () => {
      const { resource, token: first } = await issued('overlapping');

      await rotate(resource);
      const { token: second } = await nextCredential(cluster, resource, first);
      await cluster.patch(resource, { spec: { overlap: '2h' } });
      await cluster.waitForCondition(resource);
      expect([await works(first), await works(second)]).toEqual([true, true]);

      await cluster.patch(resource, { spec: { overlap: '1s' } });
      await eventually(async () => !(await works(first)));
      expect(await works(second)).toBe(true);
    });

    it('rotates on schedule, and revokes every token when it is deleted', async () => {
      const { resource, token: first } = await issued('rotating', { rotateEvery: '3s', overlap: '72s' });

      const { token: second } = await nextCredential(cluster, resource, first);

      for (const token of [first, second]) await server.client(token).write('telemetry', 'cpu value=1');
      await cluster.delete(resource);
      await cluster.waitUntilGone(resource);
      expect(await inArc(resource)).toEqual([]);
    });

    it('lets a token expire, says so, and issues another when asked', async () => {
      const resource = tokenNamed('expiring', { expiresAfter: '1s' });
      await cluster.apply(resource);

      const { condition } = await cluster.waitForCondition(resource, 'Stalled', { reason: 'Expired' });
      const { token } = await nextCredential(cluster, resource);
      expect(condition.message).toContain(ROTATE_ANNOTATION);
      expect(await inArc(resource)).toMatchObject([{ expiresAt: expect.any(Number) }]);

      await cluster.patch(resource, { spec: { expiresAfter: '1h' } });
      expect(await works((await nextCredential(cluster, resource, token)).token)).toBe(true);
    });

    it('revokes the token at once, and issues another, when its Secret is deleted', async () => {
      const { resource, token } = await issued('deleted');

      await cluster.delete(secretOf(namespace, 'deleted'));

      expect(await works((await nextCredential(cluster, resource, token)).token)).toBe(true);
      expect(await works(token)).toBe(false);
    });

    it('mends a Secret that was edited', async () => {
      const { resource } = await issued('edited');

      await cluster.patch(secretOf(namespace, 'edited'), { stringData: { token: 'a\nb' } });

      expect(await works((await nextCredential(cluster, resource, 'a\nb')).token)).toBe(true);
      expect(await inArc(resource)).toHaveLength(1);
    });

    it('replaces a token that was removed from Arc by hand', async () => {
      const { resource, token } = await issued('removed');

      await server.client().tokens.delete((await inArc(resource))[0].id);
      await nudge(cluster, resource);

      expect(await works((await nextCredential(cluster, resource, token)).token)).toBe(true);
    });

    it("leaves somebody else's Secret alone, and issues nothing", async () => {
      const resource = tokenNamed('taken');
      await cluster.apply([secretOf(namespace, 'taken', { password: 'mine' }), resource]);

      await cluster.waitForCondition(resource, 'Stalled', { reason: 'NameTaken' });

      expect(await cluster.secretData(namespace, 'taken')).toEqual({ password: 'mine' });
      expect(await inArc(resource)).toEqual([]);
    });
  });

  it('leaks no token when the operator is killed between creating one and storing it', async () => {
    const { resource, token: first } = await issued('crashing');
    proxy.inject(/POST .*tokens$/, faults.withholdReply, 1);
    await rotate(resource);
    const [, unstored] = await eventually(async () => {
      const tokens = await inArc(resource);
      return tokens.length === 2 && tokens;
    });

    await cluster.operator.restart({ signal: 'SIGKILL' });

    const { token: second } = await nextCredential(cluster, resource, first);
    const stored = await Promise.all([first, second].map((token) => server.client(token).verify()));
    const names = (tokens) => tokens.map(({ name }) => name).sort();
    expect(names(await inArc(resource))).toEqual(names(stored));
    expect(names(stored)).not.toContain(unstored.name);
    expect(cluster.operator.output()).not.toContain(second);
  });
}
