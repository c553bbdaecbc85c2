import { timestamp } from '../../base/time.ts';
import { plannedTime, timeAfter } from './schedule.ts';
import { RUN_ANNOTATION, type RetentionPass } from './schema.ts';

/** When a policy runs, as its status records it: on schedule, or because an annotation asks. */
export class RunSchedule {
  readonly #pass: RetentionPass;

  constructor(pass: RetentionPass) {
    this.#pass = pass;
  }

  /** When the next run is due, which may be in the past. */
  plan(): number {
    const { status, resource } = this.#pass;
    return this.#setNextRun(plannedTime(status.current.nextRun, Date.now(), resource.spec));
  }

  advance(): void {
    this.#setNextRun(timeAfter(Date.now(), this.#pass.resource.spec));
  }

  isRequested(): boolean {
    const request = this.#pass.resource.metadata.annotations?.[RUN_ANNOTATION];
    return request !== undefined && request !== this.#pass.status.current.handledRequest;
  }

  acknowledgeRequest(): void {
    this.#pass.status.set({ handledRequest: this.#pass.resource.metadata.annotations?.[RUN_ANNOTATION] });
  }

  /** A dry run also runs once for each change to the spec. */
  isDue(): boolean {
    const { status, resource } = this.#pass;
    const isUntried =
      resource.spec.dryRun && status.current.lastDryRun?.generation !== resource.metadata.generation;
    return this.plan() <= Date.now() || isUntried || this.isRequested();
  }

  #setNextRun(time: number | undefined): number {
    this.#pass.status.set({ nextRun: time === undefined ? undefined : timestamp(time) });
    if (time !== undefined && time > Date.now()) this.#pass.recheckAfter(time - Date.now());
    return time ?? Infinity;
  }
}
