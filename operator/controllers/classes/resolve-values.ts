import { NotReady, Stalled, Waiting } from '../../kube/conditions.ts';
import { requestArcAccess } from '../../runtime/arc/access.ts';
import type { ReconcileContext } from '../../runtime/reconcile-context.ts';
import { ARC_CA, ARC_TOKEN } from '../../telegraf/outputs/index.ts';
import type { ClassSpec } from './spec.ts';
import { ARC_URL, type Values } from './values.ts';

export interface ResolvedValues {
  values: Values;
  /** Why some values are old or missing. */
  blockers: NotReady[];
}

/** Reads everything that a class refers to. What cannot be read just now keeps its previous value. */
export async function resolveValues(
  ctx: ReconcileContext<ClassSpec>,
  previous: Values,
): Promise<ResolvedValues> {
  const { arc, secrets = [] } = ctx.resource.spec;
  const parts: ResolvedValues[] = [];
  if (arc) {
    const kept = pick(previous, [ARC_URL, ARC_CA, ARC_TOKEN]);
    parts.push(await resolveArc(ctx, arc, kept).catch(fallBackOn(kept)));
  }
  for (const { name, secretKeyRef } of secrets) {
    const read = ctx.readSecret(secretKeyRef).then((value) => ({ values: { [name]: value }, blockers: [] }));
    parts.push(await read.catch(fallBackOn(pick(previous, [name]))));
  }
  return {
    values: Object.fromEntries(parts.flatMap(({ values }) => Object.entries(values))),
    blockers: parts.flatMap(({ blockers }) => blockers),
  };
}

async function resolveArc(
  ctx: ReconcileContext<ClassSpec>,
  arc: NonNullable<ClassSpec['arc']>,
  kept: Values,
): Promise<ResolvedValues> {
  const { name, namespace, database } = arc;
  const access = await requestArcAccess(
    ctx,
    { name, namespace, database },
    { permissions: ['write'], purpose: 'class' },
  );
  // A token goes only to the address that it was issued for.
  const token = access.token ?? (kept[ARC_URL] === access.url ? kept[ARC_TOKEN] : undefined);
  const values = { [ARC_URL]: access.url, ...(access.ca && { [ARC_CA]: access.ca }) };
  if (token !== undefined) return { values: { ...values, [ARC_TOKEN]: token }, blockers: [] };
  const message = `Arc ${name} has not issued a token yet. Sidecars keep their metrics until it does.`;
  return { values, blockers: [new Waiting('ArcNotReady', message)] };
}

/** `Stalled` can mean that access to a value was revoked, so the previous values are then dropped. */
function fallBackOn(kept: Values): (error: unknown) => ResolvedValues {
  return (error) => {
    if (!(error instanceof NotReady)) throw error;
    return { values: error instanceof Stalled ? {} : kept, blockers: [error] };
  };
}

function pick(values: Values, names: readonly string[]): Values {
  return Object.fromEntries(Object.entries(values).filter(([name]) => names.includes(name)));
}
