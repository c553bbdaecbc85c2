import { beforeAll, expect, test } from 'vitest';
import { TimedFleet } from '../testdata/fleet.ts';
import { KEY, testServer } from '../testdata/server.ts';
import { OPERATOR_SUBJECT, tokenFor } from '../tokens.ts';

const MAX_LENGTH_NAME = 'a'.repeat(253);
let server;

beforeAll(async () => {
  const fleet = new TimedFleet();
  fleet.beat(fleet.add('web-1'), 'Ok');
  for (const name of [MAX_LENGTH_NAME, 'external:db-1']) fleet.add(name);
  server = await testServer(fleet);
});

test.each([
  ['GET', '/agents/heartbeat', 405, 'POST'],
  ['POST', '/api/v1/summary', 405, 'GET'],
  ['GET', '/api/v1/other', 404, undefined],
  ['GET', '/other.js', 404, undefined],
  ['GET', '/%zz', 400, undefined],
  ['POST', '/operator/health', 401, undefined],
])('%s %s gets %d, with a JSON error', async (method, url, statusCode, allow) => {
  const reply = await server.inject({ method, url });
  expect([reply.statusCode, reply.headers.allow]).toEqual([statusCode, allow]);
  expect(reply.json()).toEqual({ error: expect.any(String) });
});

test.each([MAX_LENGTH_NAME, 'external:db-1'])('an agent is found by its name (%#)', async (name) => {
  const reply = await server.inject(`/api/v1/agents/shop/${encodeURIComponent(name)}`);
  expect([reply.json().name, reply.headers['cache-control']]).toEqual([name, 'no-store']);
});

test('empty query parameters are ignored', async () => {
  expect((await server.inject('/api/v1/agents?status=&cursor=&limit=')).json().total).toBe(3);
});

test('the operator needs no content type', async () => {
  const headers = { authorization: `Bearer ${tokenFor(KEY, OPERATOR_SUBJECT)}` };
  const post = async (url, body) => (await server.inject({ method: 'POST', url, headers, body })).json();
  expect(await post('/operator/health', '["shop/web-1"]')).toMatchObject({ 'shop/web-1': { status: 'Ok' } });
  expect(await post('/operator/report')).toMatchObject({ counts: { ok: 1 }, deliveryProblems: [] });
});

test('the page has its content security policy', async () => {
  expect((await server.inject('/')).headers).toMatchObject({
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': expect.stringContaining("default-src 'none'"),
    'cache-control': 'no-cache',
  });
});

test('the OpenAPI document has only the public routes, and allows new fields in replies', async () => {
  const { paths, components } = (await server.inject('/api/v1/openapi.json')).json();
  expect(Object.keys(paths).sort()).toEqual([
    '/agents/heartbeat',
    '/api/v1/agents',
    '/api/v1/agents/{namespace}/{name}',
    '/api/v1/events',
    '/api/v1/namespaces/{namespace}/events',
    '/api/v1/namespaces/{namespace}/logs',
    '/api/v1/namespaces/{namespace}/logs/counts',
    '/api/v1/namespaces/{namespace}/logs/workloads',
    '/api/v1/namespaces/{namespace}/metrics',
    '/api/v1/namespaces/{namespace}/metrics/series',
    '/api/v1/summary',
    '/api/v1/workloads',
  ]);
  expect(paths['/api/v1/agents'].get.parameters.filter(({ required }) => required)).toEqual([]);
  expect(components.schemas.Agent.properties.name.description).toContain('external:NAME');
  expect(JSON.stringify(components)).not.toContain('"additionalProperties":false');
});
