import { expect, test } from 'vitest';
import { percentile } from './load.ts';
import { report } from './report.ts';

const verdictOf = (measure, figures) =>
  report([Object.entries(figures).map(([subject, value]) => ({ subject, figures: { [measure]: value } }))])
    .split('|')
    .at(-2)
    .trim();

test.each([
  ['admissionCpu', { ours: 250, peer: 500, floor: 100 }, 'met: peer ÷ 2, floor × 2.5'],
  ['admissionCpu', { ours: 251, peer: 600, floor: 100 }, '**missed**: peer ÷ 2.39, floor × 2.51'],
  ['admissionCpu', { ours: 240, peer: 470, floor: 100 }, '**missed**: peer ÷ 1.96, floor × 2.4'],
  ['admissionCpu', { ours: 200, floor: 100 }, 'not compared: floor × 2'],
  ['admissionCpu', { ours: 300, floor: 100 }, '**missed**: floor × 3'],
  ['heartbeatRate', { ours: 4999 }, '**missed**'],
  ['idleRss', { ours: 91, peer: 38 }, '**missed**'],
  ['idleRss', { peer: 38 }, ''],
])('%s of %j is reported as "%s"', (measure, figures, verdict) => {
  expect(verdictOf(measure, figures)).toBe(verdict);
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
])('%s of %d at a tenth and %d at full size is "%s"', (measure, tenth, full, verdict) => {
  const table = report([
    [
      { subject: 'ours', size: 10, figures: { [measure]: tenth } },
      { subject: 'ours', size: 100, figures: { [measure]: full } },
    ],
  ]);
  expect(table.split('\n').at(-1)).toContain(`| grows ≤ 10 × | ${verdict} |`);
});

test('several runs give their median, and one that missed makes a miss', () => {
  const runs = [95, 70, 80].map((idleRss) => [{ subject: 'ours', figures: { idleRss } }]);
  expect(report(runs)).toContain('| 80 MiB |  |  | ≤ 90 MiB | **missed** in 1 of 3 runs |');
});

test("a run is held against its own peer, and the worst run's ratio is shown", () => {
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
