import { DAY, HOUR, MINUTE, SECOND } from '../../base/time.ts';
import type { ChangeView } from '../../services/heartbeat/fleet-api.ts';
import { versionOf } from './versions.ts';

const HEADINGS = ['NAMESPACE', 'NAME', 'STATUS', 'FOR', 'LAST BEAT', 'VERSION', 'MESSAGE'];
const VERSION_COLUMN = HEADINGS.indexOf('VERSION');
/** Wide enough for what `--watch` may print later. */
const MIN_WIDTHS = [0, 0, 'NotReporting'.length, 4, 0, 0, 0];
const UNITS = Object.entries({ d: DAY, h: HOUR, m: MINUTE });

function age(time: string | undefined): string {
  if (!time) return 'never';
  const ms = Math.max(0, Date.now() - Date.parse(time));
  const [unit, size] = UNITS.find(([, length]) => ms >= 2 * length) ?? ['s', SECOND];
  return `${Math.floor(ms / size)}${unit}`;
}

function cellsOf(agent: ChangeView): string[] {
  const { namespace, name, status, since, lastHeartbeat, message = '' } = agent;
  return [namespace, name, status, age(since), age(lastHeartbeat), versionOf(agent), message];
}

/** Columns as kubectl prints them, sized for the first rows. */
export class AgentTable {
  readonly header: string;
  readonly #widths: number[];
  readonly #hidden: number[];

  constructor(
    agents: readonly ChangeView[],
    { showsNamespace, isWide }: { showsNamespace: boolean; isWide: boolean },
  ) {
    const rows = [HEADINGS, ...agents.map(cellsOf)];
    this.#widths = MIN_WIDTHS.map((least, column) =>
      rows.reduce((width, cells) => Math.max(width, cells[column]?.length ?? 0), least),
    );
    this.#hidden = [...(showsNamespace ? [] : [0]), ...(isWide ? [] : [VERSION_COLUMN])];
    this.header = this.#line(HEADINGS);
  }

  row(agent: ChangeView): string {
    return this.#line(cellsOf(agent));
  }

  #line(cells: string[]): string {
    const padded = cells.map((cell, column) => cell.padEnd(this.#widths[column] ?? 0));
    return padded
      .filter((_, column) => !this.#hidden.includes(column))
      .join('   ')
      .trimEnd();
  }
}
