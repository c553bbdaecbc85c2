import { arcGrafana } from '../schema.ts';

export function grafanaResource(spec = {}, name = 'main') {
  return {
    apiVersion: arcGrafana.apiVersion,
    kind: arcGrafana.kind,
    metadata: { namespace: 'observability', name },
    spec: arcGrafana.spec.parse({ arc: { name: 'main', database: 'telemetry' }, ...spec }),
  };
}
