import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runs } from '../../../base/testdata/fuzz.ts';
import { pageQuery } from '../fleet-api.ts';
import { STATUSES } from '../statuses.ts';
import { TimedFleet } from '../testdata/fleet.ts';
import { listAgents, listWorkloads, summarize } from './queries.ts';

function sample() {
  const fleet = new TimedFleet();
  fleet.beat(fleet.add('api-1', { namespace: 'auth', workload: 'Deployment/api', node: 'node-7' }), 'Ok');
  fleet.beat(fleet.add('web-1'), 'Ok');
  fleet.beat(fleet.add('web-2'), 'Warn');
  fleet.beat(fleet.add('queue-0', { workload: 'StatefulSet/queue' }), 'Fail');
  return fleet;
}

const names = (items) => items.map(({ name }) => name);
const agents = (fleet, query) => listAgents([...fleet.namespaces], pageQuery.parse(query));

test('every level lists the worst first', () => {
  const fleet = sample();
  const scope = [...fleet.namespaces];
  expect(names(summarize(scope, {}).namespaces)).toEqual(['shop', 'auth']);
  expect(names(listWorkloads(scope, pageQuery.parse({})).items)).toEqual([
    'StatefulSet/queue',
    'Deployment/web',
    'Deployment/api',
  ]);
  expect(names(agents(fleet, {}).items)).toEqual(['queue-0', 'web-2', 'api-1', 'web-1']);
});

test.each([
  [{ status: 'Warn,Fail' }, ['queue-0', 'web-2']],
  [{ workload: 'Deployment/web', status: 'Ok' }, ['web-1']],
  [{ search: ' STATEFUL ' }, ['queue-0']],
  [{ search: 'node-7' }, ['api-1']],
  [{ search: '.*' }, []],
])('the filter %j narrows lists and counts alike', (query, expected) => {
  const fleet = sample();
  expect(names(agents(fleet, query).items)).toEqual(expected);
  const { counts } = summarize([...fleet.namespaces], pageQuery.parse(query));
  expect(Object.values(counts).reduce((sum, count) => sum + count)).toBe(expected.length);
});

test('pages hold every agent once, in order', () => {
  const fleets = fc.dictionary(
    fc.stringMatching(/^[a-c][a-c-]{0,4}$/),
    fc.constantFrom('Ok', 'Warn', 'Fail'),
    { size: 'medium' },
  );
  const property = fc.property(fleets, fc.integer({ min: 1, max: 9 }), (statuses, limit) => {
    const fleet = new TimedFleet();
    for (const [name, reportedStatus] of Object.entries(statuses))
      fleet.beat(fleet.add(name), reportedStatus);
    const seen = [];
    for (let page = { next: '' }; page.next !== undefined; seen.push(...names(page.items))) {
      page = agents(fleet, { limit, cursor: page.next });
    }
    const rank = (name) => STATUSES.indexOf(statuses[name]);
    expect(seen).toEqual(
      Object.keys(statuses)
        .sort()
        .sort((a, b) => rank(a) - rank(b)),
    );
  });
  fc.assert(property, runs(100));
});

test('a cursor by name survives the removal of its agent and changes of status', () => {
  const fleet = sample();
  const first = agents(fleet, { order: 'name', limit: 2 });
  fleet.forget('shop', first.items[1].name, fleet.now);
  fleet.beat(fleet.find('shop', 'web-2'), 'Fail');
  expect(names(agents(fleet, { order: 'name', cursor: first.next }).items)).toEqual(['web-1', 'web-2']);
});
