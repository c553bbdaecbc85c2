import * as z from 'zod';
import { ignoringArc } from './error.ts';
import { listOf } from './fields.ts';
import type { ArcHttp } from './http.ts';

export type Stored<Definition> = Definition & { id: number };

/** Arc keeps retention policies and continuous queries behind routes of one shape. */
export class Definitions<Definition extends { name: string }> {
  protected readonly http: ArcHttp;
  protected readonly path: string;
  readonly #stored: z.ZodType<Stored<Definition>>;

  constructor(http: ArcHttp, path: string, stored: z.ZodType<Stored<Definition>>) {
    this.http = http;
    this.path = path;
    this.#stored = stored;
  }

  list(): Promise<Stored<Definition>[]> {
    return this.http.call({ method: 'GET', path: this.path }, listOf(this.#stored));
  }

  create(definition: Definition): Promise<Stored<Definition>> {
    return this.http.call({ method: 'POST', path: this.path, body: definition }, this.#stored);
  }

  /** Keeps the id and the history. */
  replace(id: number, definition: Definition): Promise<Stored<Definition>> {
    return this.http.call({ method: 'PUT', path: `${this.path}/${id}`, body: definition }, this.#stored);
  }

  /** Takes the history with it, but no data. Succeeds if the definition is gone already. */
  async delete(id: number): Promise<void> {
    const reply = z.object({ message: z.string() });
    await this.http.call({ method: 'DELETE', path: `${this.path}/${id}` }, reply).catch(ignoringArc(404));
  }
}
