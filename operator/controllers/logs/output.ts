import { digest } from '../../base/digest.ts';
import { Stalled } from '../../kube/conditions.ts';
import type { ArcAccess } from '../../runtime/arc/access.ts';
import type { TelegrafClass } from '../../telegraf/class.ts';
import { ARC_CA, ARC_TOKEN, PENDING_TOKEN } from '../../telegraf/outputs/index.ts';
import { isAtLeast } from '../../telegraf/version.ts';
import type { Placement } from '../../workloads/agent/plan.ts';
import type { LogPipeline } from './schema.ts';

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
