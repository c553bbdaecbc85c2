import { RowBatch, type ArcWriter } from '../../arc-client/index.ts';
import type { ContainerLog } from './files/container-log.ts';
import type { Cursor } from './files/cursor.ts';
import { LOGS_TABLE, type LogRow } from './rows.ts';

const MAX_REPORTS = 1000;

/** What one write carried. */
export interface Shipment {
  cursors: ReadonlyMap<ContainerLog, Cursor>;
  reportCount: number;
}

/** Delivers rows by way of Telegraf. */
export type Deliver = (rows: readonly LogRow[]) => Promise<void>;

/** Collects the rows of the next write, and sends them with the cursors that they advance. */
export class Outbox {
  readonly #writer: ArcWriter<Shipment>;
  readonly #relay: Deliver | undefined;
  readonly #batch = new RowBatch<LogRow>(LOGS_TABLE);
  readonly #advanced = new Set<ContainerLog>();
  /** The reader's own rows. No file has them, so they stay here until they are stored. */
  readonly #reports: LogRow[] = [];
  #sentReports = 0;
  /** Set while the batch is being sent, or has failed to be. */
  #sealed: Shipment | undefined;

  constructor(writer: ArcWriter<Shipment>, relay: Deliver | undefined) {
    this.#writer = writer;
    this.#relay = relay;
  }

  /** It must be sent before more is added. */
  get isFull(): boolean {
    return this.#sealed !== undefined || this.#batch.isFull;
  }

  get isEmpty(): boolean {
    return this.#advanced.size + this.#batch.length === 0 && this.#sentReports === this.#reports.length;
  }

  add(row: LogRow): void {
    this.#batch.add(row);
  }

  addProgress(log: ContainerLog): void {
    this.#advanced.add(log);
  }

  addReport(row: LogRow): void {
    if (this.#reports.length < MAX_REPORTS) this.#reports.push(row);
  }

  /** Returns the number of rows. After a failure, the next call sends the same ones. */
  async send(): Promise<number> {
    const [batch, writer, relay] = [this.#batch, this.#writer, this.#relay];
    const shipment = (this.#sealed ??= this.#seal());
    await (relay ? writer.track(shipment, () => relay(batch.rows())) : writer.write(batch, shipment));
    for (const [log, cursor] of shipment.cursors) log.sent = cursor;
    const { length } = batch;
    this.#clear();
    return length;
  }

  /** Takes the shipments that Arc has flushed, oldest first. */
  confirm({ cursors, reportCount }: Shipment): void {
    for (const [log, cursor] of cursors) log.confirm(cursor);
    this.#reports.splice(0, reportCount);
    this.#sentReports -= reportCount;
  }

  /** Discards the batch, whose lines will be read again. */
  rewind(): void {
    this.#clear();
    this.#sentReports = 0;
  }

  #seal(): Shipment {
    const reports = this.#reports.slice(this.#sentReports);
    for (const row of reports) this.#batch.add(row);
    this.#sentReports += reports.length;
    const cursors = new Map(this.#advanced.values().map((log) => [log, log.reader.cursor]));
    return { cursors, reportCount: reports.length };
  }

  #clear(): void {
    this.#batch.clear();
    this.#advanced.clear();
    this.#sealed = undefined;
  }
}
