import { swatch } from './chart.ts';
import { element } from './widgets.ts';

/** They can be told apart on light and dark, and from the red and amber of errors and warnings. */
const PALETTE = ['#6e6ade', '#12a594', '#d56bc4', '#3b9eff', '#7fa82b', '#b0855b', '#23b5d3', '#9d6fe8'];

/** Gives each pod one colour, in every chart and in the logs. */
export class PodColours {
  readonly legend = element('div', 'legend');
  readonly #prefix: string;
  readonly #colours = new Map<string, string>();

  /** `workload` is `Kind/name`. */
  constructor(workload: string) {
    this.#prefix = `${workload.slice(workload.indexOf('/') + 1)}-`;
  }

  of(pod: string): string {
    const known = this.#colours.get(pod);
    if (known) return known;
    const colour = PALETTE[this.#colours.size % PALETTE.length] ?? '';
    this.#colours.set(pod, colour);
    this.legend.append(element('span', '', swatch(colour), pod));
    return colour;
  }

  /** Without the workload's name, which every pod has. */
  label(pod: string): HTMLElement {
    const name = pod.startsWith(this.#prefix) ? pod.slice(this.#prefix.length) : pod;
    return element('span', 'pod', swatch(this.of(pod)), name);
  }
}
