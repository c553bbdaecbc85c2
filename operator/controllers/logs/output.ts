import { digest } from '../../base/digest.ts';
import { durationMs } from '../../base/duration.ts';
import { arcKind } from '../../crd/arc/kind.ts';
import { ingest } from '../../crd/arc/schema.ts';
import { isValid } from '../../crd/kind.ts';
import { Stalled } from '../../kube/conditions.ts';
import { targetOf, type ArcAccess } from '../../runtime/arc/access.ts';
import type { ReconcileContext } from '../../runtime/reconcile-context.ts';
import type { TelegrafClass } from '../../telegraf/class.ts';
import { ARC_CA, ARC_TOKEN, PENDING_TOKEN } from '../../telegraf/outputs/index.ts';
import { LAST_PROCESSOR } from '../../telegraf/outputs/routing.ts';
import { tomlTable } from '../../telegraf/toml/index.ts';
import { isAtLeast } from '../../telegraf/version.ts';
import type { Placement } from '../../workloads/agent/plan.ts';
import type { LogPipeline, PipelineSpec } from './schema.ts';

/**
 * With `config`, the last processor adapts metrics to Arc. It turns every integer into a float, which is
 * slow and would change the column's type. So `sequence` passes it as a float, and is converted back.
 */
export const KEEP_SEQUENCE_INTEGER = [
  convertSequence('float', LAST_PROCESSOR - 1),
  convertSequence('integer', LAST_PROCESSOR + 1),
].join('');

function convertSequence(type: string, order: number): string {
  const fields = { toml: `{ ${type} = ["sequence"] }` };
  return tomlTable('[[processors.converter]]', { order, namepass: ['logs'], fields });
}

/** How long Arc keeps rows in memory. For an external or missing Arc it is the default, twice Arc's own. */
export async function flushPeriodMs(ctx: ReconcileContext, reference: PipelineSpec['arc']): Promise<number> {
  const arc = await ctx.followResource(arcKind, targetOf(ctx, reference));
  const settings = arc && isValid(arc) ? arc.spec.ingest : undefined;
  return durationMs((settings ?? ingest.parse({})).flushEvery);
}

/** An older Telegraf would write line protocol, which has no empty tags and ends a row at a line break. */
export function requireArcOutput({ image }: Placement): void {
  if (isAtLeast(image, '1.37')) return;
  throw new Stalled(
    'ImageTooOld',
    `Logs need Telegraf 1.37 or later, and ${image} does not show that. Set spec.image to one whose tag does.`,
  );
}

/**
 * A pipeline's Arc output, as a class. Our own rows need no adapting to Arc, but metrics from extra TOML may.
 */
export function outputClass({ metadata, spec }: LogPipeline, access: ArcAccess): TelegrafClass {
  const { url, database, ca, token = PENDING_TOKEN } = access;
  const definition = { config: '', arc: { url, database, hasCa: Boolean(ca), verbatim: !spec.config } };
  return {
    id: `pipeline/${metadata.name}`,
    name: metadata.name,
    definition,
    revision: digest(definition),
    secrets: { [ARC_TOKEN]: token, ...(ca && { [ARC_CA]: ca }) },
  };
}
