import { parseResource } from '../../../crd/kind.ts';
import { clusterTelegrafClass, telegrafClass } from '../schema.ts';

/** A parsed class: a TelegrafClass if it has a namespace. */
export function classResource(spec, metadata = {}) {
  const kind = metadata.namespace ? telegrafClass : clusterTelegrafClass;
  const { apiVersion } = kind;
  return parseResource(kind, { apiVersion, kind: kind.kind, metadata: { name: 'app', uid: '1', ...metadata }, spec });
}
