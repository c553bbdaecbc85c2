import { digest } from '../../base/digest.ts';
import { managedArcUrl } from '../../crd/arc/names.ts';
import { keyOf, type ObjectName } from '../../kube/objects.ts';
import type { ArcOutput, ClassDefinition, TelegrafClass } from '../../telegraf/class.ts';
import { ARC_CA, ARC_TOKEN, PENDING_TOKEN } from '../../telegraf/outputs/index.ts';
import { normalizeToml } from '../../telegraf/toml/index.ts';
import { defaultsOf } from './defaults.ts';
import type { ClassResource } from './schema.ts';
import type { ClassSpec } from './spec.ts';
import { ARC_URL, type Values } from './values.ts';

export function classIdOf(resource: ObjectName): string {
  return `${resource.namespace ? 'namespace' : 'cluster'}/${keyOf(resource)}`;
}

/** The resource's key, if the id is that of a class of this scope. */
export function keyOfClassId(scope: 'namespace' | 'cluster', id: string): string | undefined {
  return id.startsWith(`${scope}/`) ? id.slice(scope.length + 1) : undefined;
}

/**
 * The class that a resource describes. A value that has not been resolved yet gets a placeholder,
 * so that pods can start with the class immediately, and later get the value without a reload.
 */
export function classFromResource(
  { metadata, spec }: ClassResource,
  values: Values,
  operatorNamespace: string,
): TelegrafClass {
  const defaults = defaultsOf(spec);
  const definition: ClassDefinition = {
    config: normalizeToml(spec.config),
    ...(Object.keys(defaults).length > 0 && { defaults }),
    ...(spec.arc && { arc: arcOutputOf(spec.arc, values, metadata.namespace ?? operatorNamespace) }),
    ...(spec.prometheus && { prometheus: spec.prometheus }),
    ...(spec.rollout?.upgradeImages && { upgradeImages: true }),
  };
  const id = classIdOf(metadata);
  const sources = Object.entries({
    ...Object.fromEntries((spec.secrets ?? []).map(({ name, ...source }) => [name, source])),
    ...(definition.arc && { [ARC_TOKEN]: definition.arc.url }),
    ...(definition.arc?.hasCa && { [ARC_CA]: definition.arc.url }),
  });
  const known = new Map(Object.entries(values));
  return {
    id,
    name: metadata.name,
    definition,
    revision: digest(definition),
    secrets: Object.fromEntries(sources.map(([name]) => [name, known.get(name) ?? PENDING_TOKEN])),
    secretSources: Object.fromEntries(sources.map(([name, source]) => [name, digest([id, source])])),
    namespaceSelector: spec.namespaceSelector,
    strategy: spec.rollout?.strategy,
  };
}

function arcOutputOf(
  arc: NonNullable<ClassSpec['arc']>,
  values: Values,
  defaultNamespace: string,
): ArcOutput {
  const { name, namespace = defaultNamespace, database, layout, fitMetrics } = arc;
  return {
    // An Arc that does not exist yet will most likely be a plain one, whose address follows from its name.
    url: values[ARC_URL] ?? managedArcUrl({ name, namespace }),
    database,
    ...(values[ARC_CA] !== undefined && { hasCa: true }),
    ...(layout === 'Samples' && { layout }),
    ...(!fitMetrics && { verbatim: true }),
  };
}
