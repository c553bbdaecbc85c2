// The targets, and the table that compares a run with them.
import { markdownTable } from '../markdown.ts';
import { percentile } from './load.ts';

interface Measure {
  title: string;
  unit: string;
  /** For one piece of work, or a rate, rather than for the whole. */
  per?: 'item' | 'second';
  /** A latency is not a total cost, so its growth with the size is not reported. */
  isLatency?: true;
  /** At full size. All must hold. `peer` and `floor` are multiples of their figures in the same run. */
  target?: { peer?: number; floor?: number; atMost?: number; atLeast?: number };
}

const MEASURES = {
  admissionCpu: { title: 'CPU per admission', unit: 'µs', per: 'item', target: { peer: 1 / 2 } },
  admissionP99: {
    title: 'Admission p99, one at a time',
    unit: 'ms',
    isLatency: true,
    target: { peer: 1 / 2 },
  },
  secretP99: { title: 'Burst: pod to Secret p99', unit: 's', isLatency: true, target: { peer: 1 / 50 } },
  burstTime: { title: 'Burst: until the last Secret', unit: 's', target: { peer: 1 } },
  burstCpu: { title: 'Burst: operator CPU per pod', unit: 'ms', per: 'item', target: { peer: 1 / 2 } },
  burstRss: { title: 'Burst: peak RSS', unit: 'MiB', target: { atMost: 170 } },
  restartRss: { title: 'Restart: peak RSS', unit: 'MiB', target: { atMost: 170 } },
  restartTime: {
    title: "Restart: to a new pod's Secret",
    unit: 's',
    isLatency: true,
    target: { peer: 1 / 2 },
  },
  idleRss: { title: 'Idle RSS', unit: 'MiB', target: { atMost: 110 } },
  failoverTime: {
    title: "Leader killed: to a new pod's Secret",
    unit: 's',
    isLatency: true,
    target: { atMost: 2 },
  },
  fleetRss: { title: 'Large fleet: peak RSS', unit: 'MiB', target: { atMost: 300 } },
  fleetCpu: { title: 'Large fleet: CPU per pod at start', unit: 'ms', per: 'item' },
  heartbeatRate: { title: 'Heartbeats on one core', unit: '/s', per: 'second', target: { atLeast: 5000 } },
  heartbeatCpu: { title: 'Heartbeats: CPU for each', unit: 'µs', per: 'item', target: { floor: 2 } },
  heartbeatRss: { title: 'Heartbeats: peak RSS', unit: 'MiB', target: { atMost: 300 } },
} satisfies Record<string, Measure>;

type MeasureName = keyof typeof MEASURES;
export type Figures = Partial<Record<MeasureName, number>>;

export interface Result {
  subject: 'ours' | 'peer' | 'floor';
  /** Admissions, pods or agents. Absent where the measure has no size. */
  size?: number;
  figures: Figures;
}

type Line = Partial<Record<Result['subject'] | 'size', number>>;

const MISSED = '**missed**';
const NOT_COMPARED = 'not compared';

/**
 * One line for each measure and size, with the median of the runs.
 * The largest size has the target, which each run must meet. A smaller one shows the growth.
 */
export function report(runs: readonly (readonly Result[])[]): string {
  const rows = (Object.entries(MEASURES) as [MeasureName, Measure][]).flatMap(([name, measure]) => {
    const lines = linesOf(runs.flat(), name);
    const [full = {}] = lines;
    const ofEachRun = runs.flatMap((run) => linesOf(run, name)).filter(({ size }) => size === full.size);
    return lines.map((line) => [
      measure.title,
      line.size?.toLocaleString('en') ?? '',
      ...[line.ours, line.peer, line.floor].map((value) => format(value, measure.unit)),
      ...(line === full
        ? [describeTarget(measure), outcome(measure, ofEachRun)]
        : growth(measure, line, full)),
    ]);
  });
  return markdownTable([['Measure', 'Size', 'This operator', 'Peer', 'Floor', 'Target', 'Result'], ...rows]);
}

/** The largest size first. */
function linesOf(results: readonly Result[], name: MeasureName): Line[] {
  const measured = results.filter(({ figures }) => figures[name] !== undefined);
  const bySize = [...Map.groupBy(measured, ({ size }) => size)].toSorted(([a = 0], [b = 0]) => b - a);
  return bySize.map(([size, group]) => {
    const line: Line = { size };
    for (const [subject, own] of Map.groupBy(group, ({ subject }) => subject)) {
      line[subject] = percentile(
        own.map(({ figures }) => figures[name] ?? NaN),
        50,
      );
    }
    return line;
  });
}

/** Figures are compared only within a run, because the machine's speed moves between runs. */
function outcome(measure: Measure, ofEachRun: readonly Line[]): string {
  const results = ofEachRun.map((line) => checkTarget(measure, line));
  const misses = results.filter((each) => each === MISSED).length;
  const worst = [MISSED, NOT_COMPARED, 'met'].find((each) => results.includes(each)) ?? '';
  const share = misses > 0 && ofEachRun.length > 1 ? ` in ${misses} of ${ofEachRun.length} runs` : '';
  const ratios = worstRatios(measure, ofEachRun);
  return `${worst}${share}${ratios && `: ${ratios}`}`;
}

function worstRatios({ target }: Measure, ofEachRun: readonly Line[]): string {
  const described = (['peer', 'floor'] as const).flatMap((other) => {
    const ratios = ofEachRun.map((line) => (line.ours ?? NaN) / (line[other] ?? NaN)).filter(Number.isFinite);
    return target?.[other] && ratios.length > 0 ? describeRatio(other, Math.max(...ratios)) : [];
  });
  return described.join(', ');
}

function describeRatio(other: string, ratio: number): string {
  if (ratio === 1) return other;
  return ratio < 1 ? `${other} ÷ ${rounded(1 / ratio)}` : `${other} × ${rounded(ratio)}`;
}

function checkTarget({ target }: Measure, { ours, peer = NaN, floor = NaN }: Line): string {
  if (!target || ours === undefined) return '';
  const ceilings = [target.atMost, target.peer && target.peer * peer, target.floor && target.floor * floor];
  if (ours < (target.atLeast ?? 0) || ceilings.some((ceiling = Infinity) => ours > ceiling)) return MISSED;
  return ceilings.some(Number.isNaN) ? NOT_COMPARED : 'met';
}

/** The target and the result: the whole cost must grow no faster than the work. */
function growth({ per, isLatency }: Measure, small: Line, full: Line): [string, string] {
  if (isLatency) return ['', ''];
  const work = (full.size ?? NaN) / (small.size ?? NaN);
  const ratio = (full.ours ?? NaN) / (small.ours ?? NaN);
  const cost = per === undefined ? ratio : work * (per === 'item' ? ratio : 1 / ratio);
  const target = `grows ≤ ${format(work, '×')}`;
  if (Number.isNaN(cost)) return [target, NOT_COMPARED];
  return [target, `${cost > work ? MISSED : 'met'}: ${format(cost, '×')}`];
}

function describeTarget({ target = {}, unit }: Measure): string {
  const { peer, floor, atMost, atLeast } = target;
  const parts = [
    peer && `≤ ${describeRatio('peer', peer)}`,
    floor && `≤ ${describeRatio('floor', floor)}`,
    atMost && `≤ ${format(atMost, unit)}`,
    atLeast && `≥ ${format(atLeast, unit)}`,
  ];
  return parts.filter(Boolean).join(', ');
}

function format(value: number | undefined, unit: string): string {
  return value === undefined ? '' : `${rounded(value)} ${unit}`;
}

function rounded(value: number): string {
  return value.toLocaleString('en', { maximumSignificantDigits: 3 });
}
