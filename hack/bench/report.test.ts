import { expect, test } from 'vitest';
import { percentile } from './load.ts';
import { report } from './report.ts';

const resultOf = (measure, figures) =>
  report([Object.entries(figures).map(([subject, value]) => ({ subject, figures: { [measure]: value } }))])
    .split('|')
    .at(-2)
    .trim();

test.each([
  ['admissionCpu', { ours: 250, peer: 500, floor: 100 }, 'met: peer ÷ 2'],
  ['heartbeatCpu', { ours: 200, floor: 100 }, 'met: floor × 2'],
  ['admissionCpu', { ours: 240, peer: 470, floor: 100 }, '**missed**: peer ÷ 1.96'],
  ['admissionCpu', { ours: 200, floor: 100 }, 'not compared'],
  ['heartbeatCpu', { ours: 201, floor: 100 }, '**missed**: floor × 2.01'],
  ['heartbeatRate', { ours: 4999 }, '**missed**'],
  ['idleRss', { ours: 111, peer: 38 }, '**missed**'],
  ['idleRss', { peer: 38 }, ''],
])('%s of %j is reported as "%s"', (measure, figures, result) => {
  expect(resultOf(measure, figures)).toBe(result);
});

test('figures are compared only with those of the same size', () => {
  const table = report([
    [
      { subject: 'ours', size: 20000, figures: { burstTime: 10 } },
      { subject: 'peer', size: 2000, figures: { burstTime: 200 } },
    ],
  ]);
  expect(table).toContain('| 20,000 | 10 s |  |  | ≤ peer | not compared |');
});

test.each([
  ['burstTime', 5, 50, 'met: 10 ×'],
  ['burstTime', 5, 55, '**missed**: 11 ×'],
  ['burstCpu', 2, 1, 'met: 5 ×'],
  ['burstCpu', 1, 2, '**missed**: 20 ×'],
  ['heartbeatRate', 6000, 3000, '**missed**: 20 ×'],
])('%s of %d at a tenth and %d at full size is "%s"', (measure, tenth, full, result) => {
  const table = report([
    [
      { subject: 'ours', size: 10, figures: { [measure]: tenth } },
      { subject: 'ours', size: 100, figures: { [measure]: full } },
    ],
  ]);
  expect(table.split('\n').at(-1)).toContain(`| grows ≤ 10 × | ${result} |`);
});

test('a latency has no growth ratio', () => {
  const table = report([
    [
      { subject: 'ours', size: 10, figures: { admissionP99: 1.26 } },
      { subject: 'ours', size: 100, figures: { admissionP99: 0.9 } },
    ],
  ]);
  expect(table).toContain('| 10 | 1.26 ms |  |  |  |  |');
});

test('several runs give their median, and one that missed makes a miss', () => {
  const runs = [115, 70, 80].map((idleRss) => [{ subject: 'ours', figures: { idleRss } }]);
  expect(report(runs)).toContain('| 80 MiB |  |  | ≤ 110 MiB | **missed** in 1 of 3 runs |');
});

test("a run is compared with its own peer, and the worst run's ratio is shown", () => {
  const runs = [
    [1, 8],
    [3, 7],
    [1, 4],
  ].map(([ours, peer]) => [
    { subject: 'ours', figures: { restartTime: ours } },
    { subject: 'peer', figures: { restartTime: peer } },
  ]);
  expect(report(runs)).toContain('| 1 s | 7 s |  | ≤ peer ÷ 2 | met: peer ÷ 2.33 |');
});

test('a percentile is a value that was seen', () => {
  const values = Array.from({ length: 200 }, (_, index) => 200 - index);
  expect(percentile(values, 99)).toBe(198);
});
