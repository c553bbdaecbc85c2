import { expect, it } from 'vitest';
import { describeStranded, runsWherePossible, withRolloutBudget } from './coverage.ts';

const down = (node = 'a') => ({ node, isTerminating: true });
const full = (node = 'b') => ({ node, unschedulable: 'Insufficient cpu', isTerminating: false });
const live = ({ updated = 30, ready = 30, recorded = '0' }) => ({
  metadata: { generation: 1, annotations: { 'telegraf-arc.dev/unschedulable-pods': recorded } },
  status: {
    observedGeneration: 1,
    desiredNumberScheduled: 30,
    updatedNumberScheduled: updated,
    numberReady: ready,
  },
});

it.each([
  ['no stranded pod', live({ updated: 5 }), [], '10%'],
  ['a node that died during the rollout', live({ updated: 5 }), [down()], 4],
  ['a node that is full between rollouts', live({}), [full()], 4],
  ['a node that was full before the rollout', live({ updated: 5, recorded: '1' }), [full(), full('c')], 4],
  ['pods that do not fit since the change', live({ updated: 2 }), [full(), full('c')], '10%'],
  ['a rollout that an earlier release left stuck', live({ updated: 1, recorded: 'none' }), [full()], 4],
])('sets maxUnavailable for %s', (_, daemonSet, stranded, expected) => {
  const { spec } = withRolloutBudget({ metadata: {}, spec: {} }, daemonSet, stranded);
  expect(spec.updateStrategy.rollingUpdate.maxUnavailable).toBe(expected);
});

it.each([
  [{ updated: 29, ready: 29 }, [down()], true],
  [{ updated: 28, ready: 29 }, [down()], false],
  [{ updated: 29, ready: 29 }, [full()], false],
  [{ updated: 30, ready: 28 }, [full()], false],
  [{ updated: 30, ready: 0 }, Array(30).fill(full()), false],
])('with %j and stranded pods, case %#', (counts, stranded, expected) => {
  expect(runsWherePossible(live(counts), stranded)).toBe(expected);
});

it('names a few nodes, each once', () => {
  expect(describeStranded([...'gfedcbaa'].map(down))).toContain('a, b, c, d, e and 2 more.');
});
