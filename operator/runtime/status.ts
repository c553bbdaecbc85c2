import { isDeepStrictEqual } from 'node:util';
import type { CommonStatus, Kind, Resource } from '../api/kind.ts';
import type { KubeClient } from '../kube/client.ts';
import { dateConditions, summarize, type Finding, type Outcome } from '../kube/conditions.ts';

/** The status of one resource during one pass. It is written only where it differs from the stored one. */
export class StatusDraft<Status> {
  readonly #client: KubeClient;
  readonly #kind: Kind<unknown, Status>;
  readonly #metadata: Resource['metadata'];
  readonly #findings = new Map<string, Finding>();
  #stored: Partial<Status> & CommonStatus;
  #draft: Partial<Status> & CommonStatus;

  constructor(client: KubeClient, kind: Kind<unknown, Status>, resource: Resource<unknown, Status>) {
    this.#client = client;
    this.#kind = kind;
    this.#metadata = resource.metadata;
    this.#stored = this.#draft = resource.status ?? {};
  }

  /** The stored fields, with the changes of this pass. */
  get current(): Readonly<Partial<Status>> {
    return this.#draft;
  }

  /** Other fields keep their stored values. Undefined removes a field. */
  set(fields: Partial<Status>): void {
    this.#draft = { ...this.#draft, ...fields };
  }

  /** A condition beside the kstatus ones. It lasts while each pass sets it. */
  setCondition(finding: Finding): void {
    this.#findings.set(finding.type, finding);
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

  /** Ends the pass. */
  async conclude(outcome: Outcome): Promise<void> {
    const { generation } = this.#metadata;
    const findings = [...summarize(outcome), ...this.#findings.values()];
    const conditions = dateConditions(findings, this.#stored.conditions ?? [], {
      now: Date.now(),
      generation,
    });
    this.#draft = { ...this.#draft, observedGeneration: generation, conditions };
    await this.save();
  }
}
