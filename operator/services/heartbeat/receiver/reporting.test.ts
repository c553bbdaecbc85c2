import { expect, onTestFinished, test, vi } from 'vitest';
import { heartbeatCollectors } from '../schema.ts';
import { TimedFleet } from '../testdata/fleet.ts';
import { report } from './reporting.ts';

test('history has each change but the first Pending, and the counts on each minute', async () => {
  const fleet = new TimedFleet();
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => fleet.now);
  const stopping = new AbortController();
  onTestFinished(() => void (stopping.abort(), clock.mockRestore()));
  const rows: string[] = [];
  const collector = {
    metadata: { name: 'fleet' },
    spec: heartbeatCollectors.spec.parse({ arc: { name: 'main' } }),
  };
  void report({
    fleet,
    dispatcher: { addHistory: (row) => rows.push(row) },
    collector: () => collector,
    signal: stopping.signal,
  });

  const start = fleet.now;
  fleet.beat(fleet.add('web-1'), 'Ok');
  fleet.now += 61_000;
  await vi.waitUntil(() => rows.length > 1, 30_000);
  expect(rows).toEqual([
    `agent_status collector="fleet",namespace="shop",agent="web-1",workload="Deployment/web",role="sidecar",node="",status="Ok",previous="Pending",message="" ${start}000000`,
    `fleet_status collector="fleet",namespace="shop",ok=1i,warn=0i,fail=0i,undefined=0i,not_reporting=0i,pending=0i,unmonitored=0i ${start + 60_000}000000`,
  ]);
});
