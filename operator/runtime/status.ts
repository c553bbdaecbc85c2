import { isDeepStrictEqual } from 'node:util';
import type { CommonStatus, Kind, Resource } from '../crd/kind.ts';
import type { KubeClient } from '../kube/client.ts';
import { dateConditions, summarize, type ConditionInput, type Outcome } from '../kube/conditions.ts';
import type { WarningCondition } from '../kube/reasons/index.ts';

/** The status of one resource during one reconcile. It is written only where it differs from the stored one. */
export class StatusDraft<Status> {
  readonly #client: KubeClient;
  readonly #kind: Kind<unknown, Status>;
  readonly #metadata: Resource['metadata'];
  readonly #conditions = new Map<string, ConditionInput>();
  #stored: Partial<Status> & CommonStatus;
  #draft: Partial<Status> & CommonStatus;

  constructor(client: KubeClient, kind: Kind<unknown, Status>, resource: Resource<unknown, Status>) {
    this.#client = client;
    this.#kind = kind;
    this.#metadata = resource.metadata;
    this.#stored = this.#draft = resource.status ?? {};
  }

  /** The stored fields, with the changes of this reconcile. */
  get current(): Readonly<Partial<Status>> {
    return this.#draft;
  }

  /** Other fields keep their stored values. Undefined removes a field. */
  set(fields: Partial<Status>): void {
    this.#draft = { ...this.#draft, ...fields };
  }

  /** A condition beside the kstatus ones. It is removed by the first reconcile that does not set it. */
  setCondition(condition: WarningCondition & { message: string }): void {
    this.mirrorCondition({ ...condition, status: 'True' });
  }

  /** The same for a condition that is copied from another controller's object, and so has that one's reason. */
  mirrorCondition(condition: ConditionInput): void {
    this.#conditions.set(condition.type, condition);
  }

  /** Writes the fields now, for progress that must survive a crash. */
  async save(): Promise<void> {
    // As the server will store it, without undefined fields.
    const status = JSON.parse(JSON.stringify(this.#draft)) as Partial<Status> & CommonStatus;
    if (isDeepStrictEqual(status, this.#stored)) return;
    const patch = [
      { op: 'test', path: '/metadata/uid', value: this.#metadata.uid },
      { op: 'add', path: '/status', value: status },
    ];
    await this.#client.patch(this.#kind, this.#metadata, patch, 'status');
    this.#stored = status;
  }

  /** Writes the fields and the conditions at the end of the reconcile. */
  async conclude(outcome: Outcome): Promise<void> {
    const { generation } = this.#metadata;
    const inputs = [...summarize(outcome), ...this.#conditions.values()];
    const conditions = dateConditions(inputs, this.#stored.conditions ?? [], {
      now: Date.now(),
      generation,
    });
    this.#draft = { ...this.#draft, observedGeneration: generation, conditions };
    await this.save();
  }
}
