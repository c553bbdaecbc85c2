// Charts that share one time axis, one cursor and one selection.
import uPlot from 'uplot';
import type { Unit } from './units.ts';
import { clock, element } from './widgets.ts';

const HEIGHT = 92;
const LANE_HEIGHT = 62;
const AXIS_WIDTH = 66;
const FONT = '11px Inter, system-ui, sans-serif';
const GRID = '#8a93a629';
/** How near the cursor must be to a point or a mark, in pixels. */
const REACH = 8;
/** A null mode of `uPlot.join`: a gap also covers the times at which only other lines have points. */
const EXPAND_GAPS = 2;

/** In seconds since the epoch. */
export interface Span {
  from: number;
  to: number;
}

export interface Line {
  label: string;
  colour: string;
  points: number[][];
}

/** Something that happened at one time. A restart is drawn across every chart. */
export interface Mark {
  time: number;
  label: string;
  colour: string;
  isRestart: boolean;
}

export interface Plot {
  lines: Line[];
  unit: Unit;
  /** Draws bars of this many seconds, in place of lines. */
  barSeconds?: number;
}

export class Charts {
  readonly #span: Span;
  readonly #onSelect: (selection: Span | undefined) => void;
  readonly #charts = new Map<Element, uPlot>();
  readonly #resizes = new ResizeObserver((entries) => {
    for (const { target } of entries) this.#fit(target);
  });
  #marks: Mark[] = [];
  #selection: Span | undefined;

  constructor(span: Span, onSelect: (selection: Span | undefined) => void) {
    this.#span = span;
    this.#onSelect = onSelect;
  }

  draw(parent: HTMLElement, { lines, unit, barSeconds }: Plot): void {
    const tables = lines.map(({ points }) => (barSeconds ? bars(points, barSeconds) : withGaps(points)));
    const series = lines.map(({ colour }): uPlot.Series => {
      if (!barSeconds)
        return { stroke: colour, width: 1.5, points: { filter: isolatedPoints, show: true, size: 4 } };
      return { fill: colour, width: 0, points: { show: false }, paths: uPlot.paths.stepped?.({ align: 1 }) };
    });
    const valueAxis: uPlot.Axis = {
      incrs: unit.increments,
      space: 24,
      values: (_chart, ticks) => ticks.map(unit.format),
    };
    this.#add(
      parent,
      uPlot.join(
        tables,
        tables.map(() => [EXPAND_GAPS, EXPAND_GAPS]),
      ),
      { height: HEIGHT, series, timeAxis: { size: 0, values: [] }, valueAxis },
      (time, reach) =>
        lines.flatMap(({ label, colour, points }) => {
          const point = barSeconds
            ? points.find(([start = 0]) => start <= time && time < start + barSeconds)
            : nearest(points, time, reach);
          return point ? tip(colour, label, unit.format(point[1] ?? 0)) : [];
        }),
    );
  }

  /** The marks, above the labels of the time axis. */
  drawLane(parent: HTMLElement): void {
    const timeAxis: uPlot.Axis = {
      size: 26,
      values: (_chart, ticks) => ticks.map((tick) => this.#tickLabel(tick)),
    };
    const layout = {
      height: LANE_HEIGHT,
      series: [{}],
      timeAxis,
      valueAxis: { values: [], grid: { show: false } },
    };
    const chart = this.#add(
      parent,
      [
        [this.#span.from, this.#span.to],
        [null, null],
      ],
      layout,
      (time, reach) =>
        this.#marks
          .filter((mark) => Math.abs(mark.time - time) <= reach)
          .slice(0, 8)
          .map(({ colour, label }) => tip(colour, label)),
    );
    chart.hooks.draw?.push(() => drawMarks(chart, this.#marks));
  }

  setMarks(marks: Mark[]): void {
    this.#marks = marks;
    this.redraw();
  }

  select(selection: Span | undefined): void {
    this.#selection = selection;
    for (const chart of this.#charts.values()) this.#showSelection(chart);
  }

  redraw(): void {
    for (const chart of this.#charts.values()) chart.redraw(false, true);
  }

  remove(parent: Element): void {
    this.#resizes.unobserve(parent);
    this.#charts.get(parent)?.destroy();
    this.#charts.delete(parent);
  }

  destroy(): void {
    for (const parent of this.#charts.keys()) this.remove(parent);
  }

  #add(
    parent: HTMLElement,
    data: uPlot.AlignedData,
    layout: { height: number; series: uPlot.Series[]; timeAxis: uPlot.Axis; valueAxis: uPlot.Axis },
    describe: (time: number, reach: number) => HTMLElement[],
  ): uPlot {
    this.remove(parent);
    parent.replaceChildren();
    const axis = {
      font: FONT,
      stroke: () => getComputedStyle(parent).color,
      grid: { stroke: GRID, width: 1 },
      ticks: { show: false },
    };
    const tooltip = Object.assign(element('div', 'tooltip card'), { hidden: true });
    const options: uPlot.Options = {
      width: parent.clientWidth,
      height: layout.height,
      padding: [8, 16, 6, 0],
      legend: { show: false },
      cursor: {
        y: false,
        points: { show: false },
        drag: { setScale: false, dist: 3 },
        sync: { key: 'workload', filters: { pub: (type) => type === 'mousemove' } },
      },
      scales: {
        x: { range: () => [this.#span.from, this.#span.to] },
        y: {
          range: (_chart, min: number | null, max: number | null) => [
            Math.min(min ?? 0, 0),
            Math.max(max ?? 0, 0) * 1.08 || 1,
          ],
        },
      },
      series: [{}, ...layout.series],
      axes: [
        { ...axis, space: 90, ...layout.timeAxis },
        { ...axis, size: AXIS_WIDTH, ...layout.valueAxis },
      ],
      hooks: {
        draw: [(chart) => drawRestarts(chart, this.#marks), (chart) => this.#showSelection(chart)],
        setSelect: [(chart) => this.#onSelect(spanOf(chart))],
        setCursor: [(chart) => showTooltip(chart, tooltip, describe)],
      },
    };
    const chart = new uPlot(options, data, parent);
    chart.over.append(tooltip);
    this.#charts.set(parent, chart);
    this.#resizes.observe(parent);
    return chart;
  }

  #fit(parent: Element): void {
    const chart = this.#charts.get(parent);
    if (chart && parent.clientWidth > 0 && chart.width !== parent.clientWidth)
      chart.setSize({ width: parent.clientWidth, height: chart.height });
  }

  #showSelection(chart: uPlot): void {
    const { from, to } = this.#selection ?? { from: this.#span.from, to: this.#span.from };
    const left = chart.valToPos(from, 'x');
    chart.setSelect(
      { left, width: chart.valToPos(to, 'x') - left, top: 0, height: chart.over.clientHeight },
      false,
    );
  }

  #tickLabel(time: number): string {
    const date = new Date(time * 1000);
    return date.getHours() === 0 && date.getMinutes() === 0
      ? date.toLocaleDateString('en-GB', { month: 'short', day: 'numeric' })
      : date.toLocaleTimeString('en-GB', { hour: '2-digit', minute: '2-digit' });
  }
}

function spanOf(chart: uPlot): Span | undefined {
  const { left, width } = chart.select;
  if (width < 1) return undefined;
  return { from: Math.floor(chart.posToVal(left, 'x')), to: Math.ceil(chart.posToVal(left + width, 'x')) };
}

/** Breaks the line where several points in a row are missing. The scrape interval may be longer than the step. */
function withGaps(points: number[][]): uPlot.AlignedData {
  const times = points.map(([time = 0]) => time);
  const intervals = times.slice(1).map((time, index) => time - (times[index] ?? 0));
  const usual = intervals.toSorted((a, b) => a - b)[intervals.length >> 1] ?? 0;
  const rows = points.flatMap(([time = 0, value = 0], index): [number, number | null][] =>
    (intervals[index] ?? 0) > 3 * usual
      ? [
          [time, value],
          [time + usual, null],
        ]
      : [[time, value]],
  );
  return [rows.map(([time]) => time), rows.map(([, value]) => value)];
}

/** The outline of the bars, which returns to zero after a step that no other follows. */
function bars(points: number[][], seconds: number): uPlot.AlignedData {
  const heights = new Map<number, number>();
  for (const [start = 0, value = 0] of points) heights.set(start, value).set(start + seconds, 0);
  return [[...heights.keys()], [...heights.values()]];
}

/** A pod with one point has no line, so it gets a dot. */
function isolatedPoints(chart: uPlot, series: number): number[] {
  const present = Array.from(chart.data[series] ?? []).flatMap((value, index) =>
    typeof value === 'number' ? index : [],
  );
  return present.length === 1 ? present : [];
}

function nearest(points: number[][], time: number, reach: number): number[] | undefined {
  const distance = ([start = 0]: number[]): number => Math.abs(start - time);
  return points.filter((point) => distance(point) <= reach).sort((a, b) => distance(a) - distance(b))[0];
}

export function swatch(colour: string): HTMLElement {
  const dot = element('span', 'dot');
  dot.style.background = colour;
  return dot;
}

function tip(colour: string, label: string, value = ''): HTMLElement {
  return element('p', '', swatch(colour), element('span', '', label), element('b', '', value));
}

function showTooltip(
  chart: uPlot,
  tooltip: HTMLElement,
  describe: (time: number, reach: number) => HTMLElement[],
): void {
  const { left = -1 } = chart.cursor;
  const time = chart.posToVal(left, 'x');
  const tips =
    left >= 0 && chart.over.matches(':hover') ? describe(time, chart.posToVal(left + REACH, 'x') - time) : [];
  tooltip.hidden = tips.length === 0;
  tooltip.replaceChildren(...(tooltip.hidden ? [] : [element('p', 'note', clock(time * 1000)), ...tips]));
  tooltip.style.left = `${left}px`;
  tooltip.classList.toggle('flipped', left > chart.over.clientWidth / 2);
}

function drawRestarts(chart: uPlot, marks: Mark[]): void {
  const { ctx, bbox } = chart;
  ctx.save();
  ctx.lineWidth = devicePixelRatio;
  ctx.setLineDash([3 * devicePixelRatio, 3 * devicePixelRatio]);
  for (const { time, colour } of marks.filter(({ isRestart }) => isRestart)) {
    const x = Math.round(chart.valToPos(time, 'x', true));
    ctx.strokeStyle = colour;
    ctx.beginPath();
    ctx.moveTo(x, bbox.top);
    ctx.lineTo(x, bbox.top + bbox.height);
    ctx.stroke();
  }
  ctx.restore();
}

/** A restart is a diamond in the upper row, and an event is a dot in the lower. */
function drawMarks(chart: uPlot, marks: Mark[]): void {
  const { ctx, bbox } = chart;
  const size = 4 * devicePixelRatio;
  for (const { time, colour, isRestart } of marks) {
    ctx.save();
    ctx.translate(chart.valToPos(time, 'x', true), bbox.top + bbox.height * (isRestart ? 0.2 : 0.8));
    ctx.rotate(Math.PI / 4);
    ctx.fillStyle = colour;
    ctx.beginPath();
    ctx.roundRect(-size, -size, 2 * size, 2 * size, isRestart ? 0 : size);
    ctx.fill();
    ctx.restore();
  }
}
