import { afterAll, describe, expect, it } from 'vitest';
import { OWNER_ANNOTATION } from '../../operator/kube/names.ts';
import { events, namespaces } from '../../operator/kube/types.ts';
import { applyExternalArc, manifest, nextCredential, nudge, secretOf } from '../support/arc-resources.ts';
import { describeTokenLife } from '../support/arc-token-suite.ts';
import { faults, FaultyServer, startFakeArc } from '../support/fake-arc.ts';
import { eventually, ref, useOperator } from '../support/index.ts';

const cluster = useOperator({ classes: null });
const servers = [];
afterAll(() => Promise.all(servers.map((server) => server.stop())));

async function started(starting) {
  const server = await starting;
  servers.push(server);
  return server;
}

/** A ready Arc with a server of its own. */
async function readyArc(spec = {}) {
  const server = await started(startFakeArc());
  const { namespace, arc } = await applyExternalArc(cluster, server, spec);
  await cluster.waitForCondition(arc);
  const tokenIn = (own, more = {}) =>
    manifest('ArcToken', own, 'app', { arc: { name: 'main', namespace }, ...more });
  return { server, namespace, arc, tokenIn, names: () => server.api.tokens.map(({ name }) => name) };
}

describe('against the fake', () => describeTokenLife(cluster, startFakeArc));

describe.concurrent('another namespace', () => {
  it('gets nothing without a grant', async () => {
    const { tokenIn, names } = await readyArc();
    const tenant = await cluster.namespace('tenant');
    const { object } = await cluster.apply(tokenIn(tenant));

    const { condition } = await cluster.waitForCondition(object, 'Stalled', { reason: 'AccessDenied' });

    expect(condition.message).toContain('spec.access');
    expect(await cluster.get(secretOf(tenant, 'app'))).toBeUndefined();
    expect(names()).toEqual(['admin']);
  });

  it('gets write from a bare grant, but not admin, and loses its token with the grant', async () => {
    const tenant = await cluster.namespace('tenant');
    const { arc, tokenIn, server, names } = await readyArc({ access: [{ namespaces: [tenant] }] });
    const { object } = await cluster.apply(tokenIn(tenant, { permissions: ['admin'] }));
    await cluster.waitForCondition(object, 'Stalled', { reason: 'AccessDenied' });
    await cluster.apply(tokenIn(tenant));
    const { token } = await nextCredential(cluster, object);
    expect((await server.client(token).verify()).permissions).toEqual(['write']);

    await cluster.patch(arc, { spec: { access: null } });

    await cluster.waitUntilGone(secretOf(tenant, 'app'));
    await eventually(() => expect(names()).toEqual(['admin']));
  });

  it('loses its token with the label that a grant selects', async () => {
    const tenant = await cluster.namespace('tenant', { team: 'shop' });
    const { tokenIn, names } = await readyArc({
      access: [{ namespaceSelector: { matchLabels: { team: 'shop' } } }],
    });
    const { object } = await cluster.apply(tokenIn(tenant));
    await cluster.waitForCondition(object);
    expect(names()).toHaveLength(2);

    await cluster.patch(ref(namespaces, tenant), { metadata: { labels: { team: null } } });

    await eventually(() => expect(names()).toEqual(['admin']));
    await cluster.waitUntilGone(secretOf(tenant, 'app'));
  });

  it('cannot keep a token by removing the finalizer', async () => {
    const tenant = await cluster.namespace('tenant');
    const { tokenIn, server, names } = await readyArc({ access: [{ namespaces: [tenant] }] });
    const { object } = await cluster.apply(tokenIn(tenant));
    await cluster.waitForCondition(object);
    const refused = server.inject(/DELETE/, faults.refuse(503));
    await cluster.delete(object);
    await refused;
    expect(names()).toHaveLength(2);

    await cluster.patch(object, { metadata: { finalizers: null } });
    server.heal();

    await eventually(() => expect(names()).toEqual(['admin']));
  });

  it("cannot take or revoke another's token with a forged Secret and status", async () => {
    const tenant = await cluster.namespace('tenant');
    const { namespace, tokenIn, server } = await readyArc({ access: [{ namespaces: [tenant] }] });
    await cluster.apply(tokenIn(namespace, { permissions: ['admin'] }));
    const { status } = await cluster.waitForCondition(tokenIn(namespace));
    const { token: theirs } = await cluster.secretData(namespace, 'app');
    const forged = secretOf(tenant, 'app', { url: server.url, token: 'guess' });
    forged.metadata.annotations = {
      [OWNER_ANNOTATION]: `ArcToken/${tenant}/app`,
      'telegraf-arc.dev/token-name': status.tokenName,
    };

    await cluster.apply([forged, tokenIn(tenant)]);
    const { token } = await nextCredential(cluster, forged, 'guess');
    expect((await server.client(token).verify()).permissions).toEqual(['write']);
    await cluster.patch(tokenIn(tenant), { status: { tokenName: status.tokenName } }, 'status');
    await cluster.delete(tokenIn(tenant));
    await cluster.waitUntilGone(tokenIn(tenant));

    expect((await server.client(theirs).verify()).permissions).toEqual(['admin']);
  });
});

describe.concurrent('an external Arc', () => {
  it('takes a token saved with a byte order mark and CRLF, and reports where it is', async () => {
    const server = await started(startFakeArc());
    const { arc } = await applyExternalArc(cluster, {
      url: `${server.url}/`,
      adminToken: `\uFEFF${server.adminToken}\r\n`,
    });

    const { status } = await cluster.waitForCondition(arc);

    expect(status).toMatchObject({ mode: 'External', endpoints: { write: server.url, query: server.url } });
    expect(server.callsTo(/POST .*query/)).not.toEqual([]);
  });

  it('is not ready while a query fails', async () => {
    const server = await started(startFakeArc());
    server.inject(/query/, faults.refuse(500));
    const { arc } = await applyExternalArc(cluster, server);

    await cluster.waitForCondition(arc, 'Ready', { status: 'False', reason: 'ArcFailed' });
  });

  it('stalls on a token that is not an admin', async () => {
    const server = await started(startFakeArc());
    const adminToken = await server.client().tokens.create({ name: 'reader', permissions: ['read'] });
    const { arc } = await applyExternalArc(cluster, { url: server.url, adminToken });

    const { condition } = await cluster.waitForCondition(arc, 'Stalled', { reason: 'ArcUnauthorized' });

    expect(condition.message).toContain('lacks the admin permission');
  });

  it('sends no token to a server that is not Arc, and repeats nothing that it says', async () => {
    const other = await started(
      new FaultyServer(() => ({ status: 403, body: { error: 'private words' } })).start(),
    );
    const { namespace, arc } = await applyExternalArc(cluster, { url: other.url, adminToken: 'own' });

    const stalled = await cluster.waitForCondition(arc, 'Stalled', { reason: 'NotArc' });

    const event = await cluster.waitForEvent(namespace, { reason: 'NotArc' });
    expect(JSON.stringify([stalled, event])).not.toContain('private words');
    expect(other.calls.map(({ headers }) => headers.authorization).filter(Boolean)).toEqual([]);
  });

  it('does not show a token to another Arc that the reference is changed to', async () => {
    const tenant = await cluster.namespace('tenant');
    const access = [{ namespaces: [tenant] }];
    const [first, second] = await Promise.all([readyArc({ access }), readyArc({ access })]);
    const { object } = await cluster.apply(first.tokenIn(tenant));
    const { token } = await nextCredential(cluster, object);
    // A reconcile that is still in progress could issue once more from the first Arc.
    await cluster.waitForCondition(object);
    await cluster.settle(300);

    await cluster.apply(second.tokenIn(tenant));

    expect((await nextCredential(cluster, object, token)).url).toBe(second.server.url);
    expect(JSON.stringify(second.server.calls)).not.toContain(token);
    await eventually(() => expect(first.names()).toEqual(['admin']));
  });

  it('leaves alone the tokens that another Arc resource for the same server issued', async () => {
    const { namespace, tokenIn, server, names } = await readyArc();
    await cluster.apply(tokenIn(namespace));
    await cluster.waitForCondition(tokenIn(namespace));
    const before = names();

    await cluster.waitForCondition((await applyExternalArc(cluster, server)).arc);

    expect(names()).toEqual(before);
  });

  it('issues a token that was requested before the Arc, its Secret and its server, without a Warning', async () => {
    const namespace = await cluster.namespace('early');
    const { object } = await cluster.apply(manifest('ArcToken', namespace, 'app', { arc: { name: 'main' } }));
    await cluster.waitForCondition(object, 'Reconciling', { reason: 'ArcNotFound' });
    const server = await started(startFakeArc());
    await server.stop();
    const external = { url: server.url, adminTokenSecretRef: { name: 'admin', key: 'token' } };
    const { object: arc } = await cluster.apply(manifest('Arc', namespace, 'main', { external }));
    await cluster.waitForCondition(arc, 'Reconciling', { reason: 'SecretNotFound' });
    await cluster.apply(secretOf(namespace, 'admin', { token: server.adminToken }));
    await cluster.waitForCondition(arc, 'Reconciling', { reason: 'ArcUnreachable' });

    await server.start();

    await cluster.waitForCondition(object);
    const reported = await cluster.client.list(events, { namespace });
    expect(new Set(reported.map(({ type }) => type))).toEqual(new Set(['Normal']));
  });

  it('holds no ArcToken once it is gone', async () => {
    const { namespace, arc, tokenIn } = await readyArc();
    await cluster.apply(tokenIn(namespace));
    await cluster.waitForCondition(tokenIn(namespace));

    await cluster.delete(arc);
    await cluster.delete(tokenIn(namespace));

    await cluster.waitUntilGone(tokenIn(namespace), 30_000);
  });
});

it('writes nothing, to Kubernetes or to Arc, when there is nothing to change', async () => {
  const { namespace, arc, tokenIn, server } = await readyArc();
  await cluster.apply(tokenIn(namespace));
  await cluster.waitForCondition(tokenIn(namespace));
  await cluster.settle(300);
  server.calls.length = 0;

  const writes = await cluster.writesDuring(async () => {
    await Promise.all([nudge(cluster, arc), nudge(cluster, tokenIn(namespace))]);
    await eventually(() => server.callsTo(/GET .*tokens$/).length >= 2);
  }, 300);

  expect(writes).toEqual([]);
  expect(server.callsTo(/(POST|PATCH|DELETE) .*tokens/)).toEqual([]);
});
