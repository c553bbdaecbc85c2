import { expect, it } from 'vitest';
import { endpointsOf, managedArcUrl, nodeOf, serviceName } from './names.ts';

const metadata = { namespace: 'ops', name: 'main' };

it('predicts the address of a plain Arc', () => {
  expect(managedArcUrl(metadata)).toBe('http://main-arc.ops.svc:8000');
  expect(endpointsOf({ metadata, spec: {} }).write).toBe(managedArcUrl(metadata));
});

it('takes no address from a status', () => {
  const status = { endpoints: { write: 'http://forged', query: 'http://forged' } };
  expect(JSON.stringify(endpointsOf({ metadata, spec: {}, status }))).not.toContain('forged');
});

it('sends queries to the readers of a cluster, if it has any, and definitions to one writer', () => {
  const endpoints = (readers) => endpointsOf({ metadata, spec: { tls: {}, cluster: { readers } } });

  expect(endpoints(2)).toEqual({
    write: 'https://main-arc.ops.svc:8000',
    query: 'https://main-arc-reader.ops.svc:8000',
    admin: 'https://main-arc-writer-1-0.main-arc-peers.ops.svc:8000',
  });
  expect(endpoints(0).query).toBe(endpoints(0).write);
});

it.for(['1st', 'a.b', 'x'.repeat(253)])('makes valid names from %s', (name) => {
  expect(nodeOf({ name }, 'compactor', 5).name).toMatch(/^[a-z][-a-z0-9]{0,51}$/);
  expect(serviceName({ name }, 'compactor')).toMatch(/^[a-z][-a-z0-9]{0,62}$/);
});
