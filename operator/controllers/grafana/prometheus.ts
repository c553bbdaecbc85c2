// The Prometheus servers that an ArcGrafana gets as data sources.
import { isDeepStrictEqual } from 'node:util';
import { durationMs } from '../../base/duration.ts';
import { SECOND } from '../../base/time.ts';
import type { ArcReference } from '../../crd/fields.ts';
import type { Kind } from '../../crd/kind.ts';
import type { ResourceCache } from '../../runtime/caches.ts';
import type { ArcGrafana } from './schema.ts';

interface Spec {
  arc: ArcReference;
  server?: { scrape: { interval: string } };
}

interface Status {
  queryService?: { name: string; port: number };
}

/** What this controller needs of ArcPrometheus, whose schema it may not import. */
export type PrometheusKind = Kind<Spec, Status>;
export type PrometheusCache = ResourceCache<Spec, Status>;

export interface PrometheusServer {
  name: string;
  url: string;
  /** Grafana derives `$__rate_interval` from it. */
  scrapeSeconds: number;
}

/** Those in Grafana's namespace that use its Arc and database. */
export function findServers({ metadata, spec }: ArcGrafana, { items }: PrometheusCache): PrometheusServer[] {
  const { namespace = '' } = metadata;
  const usesSameArc = (arc: ArcReference | undefined): boolean =>
    isDeepStrictEqual({ namespace, ...arc }, { namespace, ...spec.arc });
  return [...items.values()]
    .filter((each) => each.metadata.namespace === namespace && usesSameArc(each.spec?.arc))
    .flatMap((each) => {
      const [server, service] = [each.spec?.server, each.status?.queryService];
      if (!server || !service) return [];
      const scrapeSeconds = Math.ceil(durationMs(server.scrape.interval) / SECOND);
      return {
        name: each.metadata.name,
        url: `http://${service.name}.${namespace}.svc:${service.port}`,
        scrapeSeconds,
      };
    })
    .sort((a, b) => a.name.localeCompare(b.name));
}
