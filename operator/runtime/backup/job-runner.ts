// Starts the Job of a backup or a restore, and follows it to its end.
import type * as z from 'zod';
import { digest } from '../../base/digest.ts';
import { HOUR, MINUTE, SECOND, timestamp } from '../../base/time.ts';
import type { JobFailure } from '../../crd/arc/backup-schema.ts';
import { isOwnedBy, nameTaken } from '../../kube/apply.ts';
import { Waiting } from '../../kube/conditions.ts';
import { API_GROUP } from '../../kube/names.ts';
import { keyOf, type Pod } from '../../kube/objects.ts';
import { claims, jobs, pods } from '../../kube/types.ts';
import { buildResticJob, credentialsOf, type Job, type JobPlan } from '../../workloads/restic-job.ts';
import type { ReconcileContext } from '../reconcile-context.ts';
import { readJobEnvironment } from './environment.ts';
import { failureMessage, obstacleOf, reportOf } from './job-status.ts';

const START_ANNOTATION = `${API_GROUP}/start-time`;
const PLAN_ANNOTATION = `${API_GROUP}/plan`;
const GENERATION_ANNOTATION = `${API_GROUP}/generation`;
/** Pods are not watched. */
const POLL_MS = 10 * SECOND;
const FIRST_RETRY_MS = MINUTE;
const MAX_RETRY_MS = HOUR;

export type JobState<Report> =
  | { phase: 'absent' | 'stopping' }
  | { phase: 'running'; obstacle?: string }
  | { phase: 'succeeded'; startTime: string; report: Report }
  | { phase: 'failed'; failure: JobFailure };

/** A resource has one Job name, so that two of its runs can never overlap. */
export class JobRunner<Report> {
  readonly #ctx: ReconcileContext;
  readonly #plan: JobPlan;
  readonly #report: z.ZodType<Report>;
  readonly #desired: Job;
  #live: Job | undefined;

  constructor(ctx: ReconcileContext, plan: JobPlan, report: z.ZodType<Report>) {
    this.#ctx = ctx;
    this.#plan = plan;
    this.#report = report;
    this.#desired = buildResticJob(plan, readJobEnvironment(ctx.installation));
  }

  get name(): string {
    return this.#desired.metadata.name;
  }

  /** A running Job that no longer matches the spec is stopped. `previous` is the failure before this run. */
  async observe(previous: JobFailure | undefined): Promise<JobState<Report>> {
    const { client, resource } = this.#ctx;
    const job = (this.#live = await client.get(jobs, this.#desired.metadata));
    if (!job) return { phase: 'absent' };
    if (!isOwnedBy(job, resource)) throw nameTaken(jobs, job);
    const { deletionTimestamp, ownerReferences = [], annotations = {} } = job.metadata;
    if (deletionTimestamp) return { phase: 'stopping' };

    const isOurs = ownerReferences.some(({ uid }) => uid === resource.metadata.uid);
    const pod = await this.#readPod(job);
    const ending = job.status?.conditions?.find(
      ({ type, status }) => ['Complete', 'Failed'].includes(type) && status === 'True',
    );
    if (isOurs && ending) {
      const report = ending.type === 'Complete' ? reportOf(pod, this.#report) : undefined;
      if (report) return { phase: 'succeeded', startTime: annotations[START_ANNOTATION] ?? '', report };
      return { phase: 'failed', failure: failureOf(job, failureMessage(ending, pod), previous) };
    }
    this.#ctx.requeueAfter(POLL_MS);
    if (isOurs && annotations[PLAN_ANNOTATION] === digest(this.#desired))
      return { phase: 'running', obstacle: obstacleOf(job, pod) };
    // In the foreground, so that the next Job starts only when this one's pod has ended.
    await client.delete(jobs, job.metadata, 'Foreground');
    return { phase: 'stopping' };
  }

  /** Call it once the result is saved. Even a finished pod keeps its PersistentVolumeClaims from being deleted. */
  async remove(): Promise<void> {
    if (this.#live) await this.#ctx.client.delete(jobs, this.#live.metadata);
  }

  /** Throws if the Job's pod could not start for want of a Secret or a claim. */
  async requireInputs(): Promise<void> {
    const { repository, owner } = this.#plan;
    for (const [, reference] of credentialsOf(repository)) await this.#ctx.readSecret(reference);
    if (repository.claimName === undefined) return;
    const claim = { namespace: owner.namespace, name: repository.claimName };
    if (await this.#ctx.client.get(claims, claim)) return;
    throw new Waiting('ClaimNotFound', `Create PersistentVolumeClaim ${keyOf(claim)}, for the repository.`);
  }

  async start(startedAt: number): Promise<void> {
    const annotations = {
      [START_ANNOTATION]: timestamp(startedAt),
      [PLAN_ANNOTATION]: digest(this.#desired),
      [GENERATION_ANNOTATION]: String(this.#ctx.resource.metadata.generation),
    };
    await this.#ctx.apply({ ...this.#desired, metadata: { ...this.#desired.metadata, annotations } });
    this.#ctx.requeueAfter(POLL_MS);
  }

  async #readPod({ metadata: { namespace, uid = '' } }: Job): Promise<Pod | undefined> {
    const labelSelector = `batch.kubernetes.io/controller-uid=${uid}`;
    return (await this.#ctx.client.list(pods, { namespace, labelSelector }))[0];
  }
}

/** When to run again after a failure: immediately if the spec has changed since. */
export function retryTime({ generation, retryAt }: JobFailure, current: number | undefined): number {
  return generation === current ? Date.parse(retryAt) : 0;
}

function failureOf({ metadata }: Job, message: string, previous: JobFailure | undefined): JobFailure {
  const { [START_ANNOTATION]: startTime = '', [GENERATION_ANNOTATION]: text } = metadata.annotations ?? {};
  const generation = Number(text);
  // A crash between saving the failure and removing the Job must not count it twice.
  if (previous?.startTime === startTime && previous.generation === generation) return previous;
  const count = (previous?.count ?? 0) + 1;
  const retryAt = timestamp(Date.now() + Math.min(FIRST_RETRY_MS * 2 ** (count - 1), MAX_RETRY_MS));
  return { startTime, message, count, generation, retryAt };
}
