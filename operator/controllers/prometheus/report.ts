// Tells the owners of monitors and rules, with events on their objects, what the server could not do.
import { basename } from 'node:path';
import { ignoring } from '../../kube/api-error.ts';
import type { EventInput, EventRecorder } from '../../kube/events.ts';
import { keyOf } from '../../kube/objects.ts';
import type { ReconcileContext } from '../../runtime/reconcile-context.ts';
import { ruleFileOf } from '../../services/prometheus-reloader/protocol.ts';
import { isRule, type Entry } from './bundle.ts';
import type { ArcPrometheusSpec, ArcPrometheusStatus } from './schema.ts';
import { explainNoTargets } from './scrape/no-targets.ts';
import type { ServerHealth } from './server-client.ts';
import { idOf, type Source } from './sources.ts';

export type PrometheusContext = ReconcileContext<ArcPrometheusSpec, ArcPrometheusStatus>;

export class Reporter {
  readonly #ctx: PrometheusContext;
  readonly #events: EventRecorder;

  constructor(ctx: PrometheusContext, events: EventRecorder) {
    this.#ctx = ctx;
    this.#events = events;
  }

  /** What the operator itself found. It needs no running server. */
  reportCompiled(entries: readonly Entry[]): void {
    for (const { source, rejection, ignored } of entries) {
      if (rejection !== undefined) this.#reject(source, rejection);
      else if (ignored.length > 0)
        this.#warn(source, 'FieldIgnored', `ignores part of it. ${ignored.join(' ')}`);
    }
  }

  /** `byPromtool` has the errors of the sources that the reloader left out. */
  reportLoaded(entries: readonly Entry[], byPromtool: Readonly<Record<string, string>>): void {
    const [loaded, rejected]: [Source[], Source[]] = [[], []];
    for (const { source, rejection } of entries) {
      const error = byPromtool[idOf(source)];
      if (error !== undefined) this.#reject(source, `promtool says: ${error}`);
      ((rejection ?? error) === undefined ? loaded : rejected).push(source);
    }
    const rules = loaded.filter(isRule).length;
    this.#ctx.status.set({ monitors: loaded.length - rules, rules });
    if (rejected.length === 0) return;
    const message = `These are left out, and their events say why: ${rejected.map(idOf).join(', ')}.`;
    this.#ctx.warn({ type: 'ConfigRejected', reason: 'ConfigRejected', message });
  }

  async reportHealth(entries: readonly Entry[], health: ServerHealth): Promise<void> {
    for (const entry of entries) {
      await this.#reportEmptyJobs(entry, health.emptyJobs);
      this.#reportFailingGroups(entry.source, health.failingGroups);
    }
    if (health.failingAlertmanagers.length === 0) return;
    const message = `Alerts could not be sent to ${health.failingAlertmanagers.join(', ')}. Prometheus's log has the error.`;
    this.#ctx.warn({ type: 'DeliveryFailing', reason: 'AlertmanagerFailed', message });
  }

  async #reportEmptyJobs({ source, monitor, rejection }: Entry, emptyJobs: readonly string[]): Promise<void> {
    if (!monitor || rejection !== undefined) return;
    for (const { endpoint, path } of monitor.endpoints.filter(({ jobName }) => emptyJobs.includes(jobName))) {
      const cause = await explainNoTargets(this.#ctx.client, monitor, endpoint).catch(ignoring(400));
      this.#warn(source, 'NoTargets', `has no target for ${path}. ${cause ?? 'spec.selector is not valid.'}`);
    }
  }

  #reportFailingGroups(source: Source, failingGroups: readonly string[]): void {
    for (const each of failingGroups) {
      const [file = '', ...name] = each.split(';');
      if (basename(file) !== ruleFileOf(idOf(source))) continue;
      const where = "The Rules page of Prometheus's web UI has the error.";
      this.#warn(source, 'RuleFailing', `cannot evaluate a rule of group "${name.join(';')}". ${where}`);
    }
  }

  #reject(source: Source, why: string): void {
    this.#warn(source, isRule(source) ? 'RuleRejected' : 'MonitorRejected', `leaves it out. ${why}`);
  }

  /** Several servers can use one source, so the message starts with the name of this one. */
  #warn(
    { apiVersion, kind, namespace, name, uid }: Source,
    reason: EventInput['reason'],
    text: string,
  ): void {
    const message = `ArcPrometheus ${keyOf(this.#ctx.resource.metadata)} ${text}`;
    this.#events.recordOnce({ apiVersion, kind, namespace, name, uid }, { type: 'Warning', reason, message });
  }
}
