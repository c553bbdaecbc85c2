import { COMPACT_ON_REQUEST } from '../../hack/arc/compaction.ts';
import { ArcProgram, arcProgram, NO_ARC_PROGRAM } from '../../hack/arc/program.ts';
import { freePort } from '../../hack/control-plane/waiting.ts';
import { renderArcToml } from '../../operator/controllers/arc/database/settings.ts';
import { describeIf, scratch } from './programs.ts';

export { arcProgram };

export function describeWithRealArc(name: string, suite: () => void): void {
  describeIf(arcProgram, NO_ARC_PROGRAM, name, suite);
}

export interface RealArcOptions {
  adminToken?: string;
  /** The text of `arc.toml`. An empty one starts offline, with the defaults of the code. */
  config?: string;
  /** Further `ARC_` variables. */
  env?: Record<string, string>;
}

/** A small Arc that flushes quickly, with a data folder of its own. */
export class RealArc extends ArcProgram {
  constructor(port: number, { adminToken, config = '', env }: RealArcOptions) {
    const small = {
      ARC_DATABASE_MEMORY_LIMIT: '512MB',
      ARC_DATABASE_THREAD_COUNT: '2',
      ARC_INGEST_MAX_BUFFER_AGE_MS: '200',
    };
    super({ directory: scratch({ 'arc.toml': config }), port, adminToken, env: { ...small, ...env } });
  }
}

export async function startRealArc(options: RealArcOptions = {}): Promise<RealArc> {
  return new RealArc(await freePort(), options).start();
}

/** With the operator's settings. It compacts when `compact` asks. */
export function startCompactingArc(env = {}): Promise<RealArc> {
  return startRealArc({ config: renderArcToml({}), env: { ...COMPACT_ON_REQUEST, ...env } });
}
