import { digest } from '../../../base/digest.ts';
import { MINUTE } from '../../../base/time.ts';
import { TimedFleet } from './fleet.ts';

const SIZE = 50_000;
const SCRAPE_ERROR = 'Error in plugin: "http://localhost:8080/metrics" returned HTTP status "503 Service Unavailable"';
const WRITE_ERROR = 'Error writing to outputs.arc: dial tcp: lookup main-arc.observability.svc: i/o timeout';

/** A large, made-up fleet with a few failures in its last hour. */
export function sampleFleet(): TimedFleet {
  const fleet = new TimedFleet();
  const start = (fleet.now = Date.now() - 60 * MINUTE);
  const beat = (agent, minute, reportedStatus, source?, message?) => {
    const time = start + minute * MINUTE;
    const errors = message ? [{ time, source, message, count: 1 }] : [];
    const statistics = { metrics: 412, errors: errors.length, warnings: 0 };
    fleet.record(agent, { reportedStatus, errors, statistics, version: 'Telegraf 1.39.3' }, time);
  };
  const deploy = (namespace, name, replicas, fields = {}, expectation = {}) =>
    Array.from({ length: replicas }, (_, replica) => {
      const pod = `${name}-${digest(name, 9)}-${digest([name, replica], 3)}${(360 + replica).toString(36)}`;
      const place = { namespace, workload: `Deployment/${name}`, node: `node-${1 + ((replica * 37) % 200)}` };
      const agent = fleet.add(pod, { ...place, ...fields }, { notReportingAfterMs: 1e9, ...expectation });
      if (agent.status === 'Pending') beat(agent, 0.25, 'Ok');
      return agent;
    });

  const cart = deploy('checkout', 'cart', 24);
  const [pricing] = deploy('checkout', 'pricing', 3);
  deploy('checkout', 'storefront', 40);
  const indexer = deploy('search', 'indexer', 16, { containerError: 'Telegraf exited with code 137 (OOMKilled).' });
  deploy('search', 'query', 60);
  const ledger = deploy('payments', 'ledger', 12);
  deploy('reports', 'exporter', 4, {}, { unmonitored: 'Heartbeats need an image tagged as Telegraf 1.38 or later.' });
  deploy('reports', 'renderer', 18);
  for (let index = 0, left = SIZE - 177; left > 0; index++, left -= 50) {
    deploy(`team-${String(1 + (index % 120)).padStart(3, '0')}`, `service-${index}`, Math.min(left, 50));
  }

  const silence = (agents, minute) => {
    for (const agent of agents) agent.expectation.notReportingAfterMs = 1;
    fleet.now = start + minute * MINUTE;
    fleet.advance(1);
    for (const agent of agents) agent.expectation.notReportingAfterMs = 1e9;
  };
  const failing = cart.slice(0, 2);
  silence(failing, 14);
  for (const agent of failing) {
    beat(agent, 18, 'Ok');
    for (const minute of [41, 43, 45]) beat(agent, minute, 'Warn', 'inputs.prometheus', SCRAPE_ERROR);
    for (let minute = 48; minute < 60; minute += 0.25) beat(agent, minute, 'Fail', 'agent', WRITE_ERROR);
  }
  silence(indexer.slice(0, 2), 53);
  for (const agent of [cart[2], pricing, ...ledger.slice(0, 3)]) beat(agent, 56, 'Warn', 'inputs.prometheus', SCRAPE_ERROR);
  fleet.now = Date.now();
  return fleet;
}
