import { beforeEach, describe, expect, test } from 'vitest';
import { noCounts } from '../statuses.ts';
import { TimedFleet } from '../testdata/fleet.ts';
import { Alerter } from './alerter.ts';

let fleet: TimedFleet;
beforeEach(() => void (fleet = new TimedFleet()));

describe('an agent', () => {
  test('goes from Ok to Fail to NotReporting and back', () => {
    const agent = fleet.add('web-1');
    fleet.beat(agent, 'Ok');
    fleet.beat(agent, 'Fail', 'connection refused');
    fleet.beat(agent, undefined);
    expect(agent.message).toBe('[agent] connection refused');
    fleet.advance(60);
    expect(agent.status).toBe('Fail');
    fleet.advance(1);
    expect(fleet.counts).toEqual({ ...noCounts(), notReporting: 1 });
    fleet.beat(agent, 'Ok');
    expect(agent.history.map(({ status }) => status)).toEqual([
      'Pending',
      'Ok',
      'Fail',
      'NotReporting',
      'Ok',
    ]);
    expect(agent.since).toBe(fleet.now);
  });

  test("that never reports is found, with the kubelet's reason", () => {
    const agent = fleet.add('web-1', { containerError: 'Telegraf cannot start: ImagePullBackOff.' });
    fleet.advance(61);
    expect(agent.message).toBe('Telegraf cannot start: ImagePullBackOff. No heartbeat has arrived.');
  });

  test('that is suspended is Fail, whether its fallback reports or not, until that is lifted', () => {
    const agent = fleet.add('web-1');
    fleet.add('web-1', { suspension: 'Monitoring is suspended.' });
    fleet.beat(agent, 'Ok');
    fleet.advance(600);
    expect([agent.status, agent.message]).toEqual(['Fail', 'Monitoring is suspended.']);
    fleet.add('web-1');
    fleet.advance(60);
    expect(agent.status).toBe('Pending');
  });

  test('is not late before its container has started', () => {
    const agent = fleet.add('web-1', { isDue: false });
    fleet.advance(600);
    fleet.add('web-1');
    fleet.advance(60);
    expect(agent.status).toBe('Pending');
    fleet.advance(1);
    expect(agent.status).toBe('NotReporting');
  });

  test('gets no more time from crashing again and again', () => {
    const agent = fleet.add('web-1');
    for (let crash = 0; crash < 7; crash++) {
      fleet.add('web-1', { containerError: `crash ${crash}` });
      fleet.advance(10);
    }
    expect(agent.status).toBe('NotReporting');
  });

  test('is not NotReporting because the receiver was paused', () => {
    const agent = fleet.add('web-1');
    fleet.advance(1);
    fleet.now += 600_000;
    fleet.advance(30);
    expect(agent.status).toBe('Pending');
  });

  test('that is unmonitored is never late, and takes the status that it reports anyway', () => {
    const agent = fleet.add('old', {}, { unmonitored: 'too old' });
    fleet.advance(120);
    expect([agent.status, agent.message]).toEqual(['Unmonitored', 'too old']);
    fleet.beat(agent, 'Ok');
    expect(agent.status).toBe('Ok');
  });

  test('starts afresh when a new pod takes its name', () => {
    fleet.beat(fleet.add('db-0'), 'Fail', 'disk full');
    expect(fleet.add('db-0', { uid: 'second' })).toMatchObject({ status: 'Pending', errors: [] });
    expect(fleet.counts).toEqual({ ...noCounts(), pending: 1 });
  });

  test('keeps its heartbeats when another pod copies its labels', () => {
    const original = fleet.add('web-1');
    const { identity } = original.info;
    fleet.add('copy', { identity });
    fleet.forget('shop', 'copy', fleet.now);
    expect(fleet.withIdentity(identity)).toBe(original);
  });

  test('keeps five distinct errors and twenty changes', () => {
    const agent = fleet.add('web-1');
    for (let beat = 0; beat < 100; beat++)
      fleet.beat(agent, beat % 2 ? 'Warn' : 'Fail', `error ${beat}`, 'again');
    expect(agent.errors.map(({ message, count }) => `${count} ${message}`)).toEqual([
      ...['1 error 96', '1 error 97', '1 error 98', '1 error 99', '100 again'],
    ]);
    expect(agent.history).toHaveLength(20);
  });
});

test('a fleet in which every agent fails keeps few errors for each agent', () => {
  const agents = Array.from({ length: 20_000 }, (_, index) => fleet.add(`web-${index}`));
  for (const agent of agents) fleet.beat(agent, 'Fail', 'a', 'b', 'c', 'd', 'e');
  expect(agents.flatMap(({ errors }) => errors).length).toBeLessThanOrEqual(40_000);
  expect(agents.at(-1).message).toBe('[agent] e');
});

describe('alerts', () => {
  let heard: string[];
  beforeEach(() => {
    heard = [];
    const alerter = new Alerter(fleet);
    alerter.on('alert', ({ previous = 'well', status }) => heard.push(`${previous} > ${status}`));
    fleet.onSecond = () => alerter.sweep(fleet.now, 30_000);
  });

  test('do not fire for a brief failure, or for its recovery', () => {
    const agent = fleet.add('web-1');
    fleet.beat(agent, 'Warn');
    fleet.advance(29);
    fleet.beat(agent, 'Ok');
    fleet.advance(40);
    expect(heard).toEqual([]);
  });

  test('fire once for a lasting failure, immediately for NotReporting, and on recovery', () => {
    const agent = fleet.add('web-1');
    fleet.beat(agent, 'Fail');
    fleet.advance(61);
    fleet.beat(agent, undefined);
    fleet.advance(5);
    fleet.beat(agent, 'Ok');
    expect(heard).toEqual(['well > Fail', 'Fail > NotReporting', 'NotReporting > Ok']);
  });

  test('fire for an agent that flaps between Warn and Fail, but not on each change', () => {
    const agent = fleet.add('web-1');
    for (let beat = 0; beat < 20; beat++) {
      fleet.beat(agent, beat % 2 ? 'Warn' : 'Fail');
      fleet.advance(10);
    }
    expect(heard).toEqual(['well > Fail']);
  });

  test('fire Fail for an agent that flaps after Warn has fired', () => {
    const agent = fleet.add('web-1');
    for (const status of ['Warn', 'Warn', 'Warn', 'Warn', 'Fail', 'Warn', 'Fail', 'Warn']) {
      fleet.beat(agent, status);
      fleet.advance(10);
    }
    expect(heard).toEqual(['well > Warn', 'Warn > Fail']);
  });

  test('are resolved for a deleted pod, and none fires for it', () => {
    fleet.beat(fleet.add('failing'), 'Fail');
    fleet.beat(fleet.add('well'), 'Ok');
    fleet.advance(30);
    for (const name of ['failing', 'well']) fleet.forget('shop', name, fleet.now);
    fleet.advance(120);
    expect(heard).toEqual(['well > Fail', 'Fail > Gone']);
  });
});
