// The Service, Ingress and Route of the managed Grafana.
import type * as models from '@kubernetes/client-node';
import type { KubeObject, Manifest } from '../../kube/objects.ts';
import { ingresses, namespacedType } from '../../kube/types.ts';
import { objectOf } from './names.ts';
import type { ArcGrafana } from './schema.ts';
import { labelsOf, PORT } from './workload.ts';

export interface Route extends KubeObject {
  spec: { host?: string; to: object; port: object; tls: object };
}

export const routes = namespacedType<Route>('route.openshift.io/v1', 'Route');

type IngressSpec = NonNullable<ArcGrafana['spec']['ingress']>;

export function serviceUrl({ metadata }: ArcGrafana): string {
  const { name, namespace = '' } = objectOf(metadata);
  return `http://${name}.${namespace}.svc:${PORT}`;
}

export function buildService(grafana: ArcGrafana): Manifest<models.V1Service> {
  const labels = labelsOf(grafana);
  return {
    apiVersion: 'v1',
    kind: 'Service',
    metadata: { ...objectOf(grafana.metadata), labels },
    spec: { selector: labels, ports: [{ name: 'http', port: PORT, targetPort: 'http' }] },
  };
}

export function buildIngress({ metadata }: ArcGrafana, ingress: IngressSpec): Manifest<models.V1Ingress> {
  const { host, className, tlsSecretName, annotations } = ingress;
  const backend = { service: { name: objectOf(metadata).name, port: { name: 'http' } } };
  return {
    apiVersion: ingresses.apiVersion,
    kind: ingresses.kind,
    metadata: { ...objectOf(metadata), annotations },
    spec: {
      ingressClassName: className,
      tls: tlsSecretName ? [{ hosts: [host], secretName: tlsSecretName }] : undefined,
      rules: [{ host, http: { paths: [{ path: '/', pathType: 'Prefix', backend }] } }],
    },
  };
}

export function buildRoute({ metadata }: ArcGrafana, host: string | undefined): Route {
  return {
    apiVersion: routes.apiVersion,
    kind: routes.kind,
    metadata: objectOf(metadata),
    spec: {
      host,
      to: { kind: 'Service', name: objectOf(metadata).name },
      port: { targetPort: 'http' },
      tls: { termination: 'edge', insecureEdgeTerminationPolicy: 'Redirect' },
    },
  };
}
