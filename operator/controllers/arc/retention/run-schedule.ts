import { timestamp } from '../../../base/time.ts';
import { RUN_ANNOTATION, timeAfter } from '../../../crd/schedule.ts';
import { plannedTime } from './schedule.ts';
import type { RetentionContext } from './schema.ts';

/** When a policy runs, as its status records it: on schedule, or because an annotation asks. */
export class RunSchedule {
  readonly #ctx: RetentionContext;

  constructor(ctx: RetentionContext) {
    this.#ctx = ctx;
  }

  /** When the next run is due, which may be in the past. */
  plan(): number {
    const { status, resource } = this.#ctx;
    return this.#setNextRun(plannedTime(status.current.nextRun, Date.now(), resource.spec));
  }

  advance(): void {
    this.#setNextRun(timeAfter(Date.now(), this.#ctx.resource.spec));
  }

  isRequested(): boolean {
    const request = this.#ctx.resource.metadata.annotations?.[RUN_ANNOTATION];
    return request !== undefined && request !== this.#ctx.status.current.handledRequest;
  }

  acknowledgeRequest(): void {
    this.#ctx.status.set({ handledRequest: this.#ctx.resource.metadata.annotations?.[RUN_ANNOTATION] });
  }

  /** A dry run also runs once for each change to the spec. */
  isDue(): boolean {
    const { status, resource } = this.#ctx;
    const isUntried =
      resource.spec.dryRun && status.current.lastDryRun?.generation !== resource.metadata.generation;
    return this.plan() <= Date.now() || isUntried || this.isRequested();
  }

  #setNextRun(time: number | undefined): number {
    this.#ctx.status.set({ nextRun: time === undefined ? undefined : timestamp(time) });
    if (time !== undefined && time > Date.now()) this.#ctx.requeueAfter(time - Date.now());
    return time ?? Infinity;
  }
}
