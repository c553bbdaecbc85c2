import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { configMaps, statefulSets } from '../../operator/kube/types.ts';
import { startFaultyProxy } from './fake-arc.ts';
import { freePort, ref, scratch } from './index.ts';
import { RealArc } from './real-arc.ts';

let routes: string;

/** The environment of an operator that is to reach Arcs by their Services. */
export function routedEnvironment() {
  routes = scratch();
  return {
    SERVICE_ROUTES: routes,
    NODE_OPTIONS: `--import=${new URL('service-routes.js', import.meta.url)}`,
  };
}

/** Leads every Service of the namespace to a loopback port. */
export function routeServices(namespace: string, port: number): void {
  writeFileSync(join(routes, namespace), String(port));
}

/** Does a kubelet's work for one StatefulSet of an Arc: it runs the real program with the generated settings. */
export class ArcNode {
  arc: RealArc;
  /** What the operator reaches through the Service. */
  service;
  readonly #cluster;
  readonly #target;
  #generation = 0;

  constructor(cluster, namespace: string, name = 'main-arc') {
    this.#cluster = cluster;
    this.#target = ref(statefulSets, name, namespace);
  }

  /** Waits for a StatefulSet that it has not run yet, and runs that. `adjust` may change `{ config, env }`. */
  async rollOut(adjust = (settings) => settings): Promise<void> {
    const wanted = await this.#cluster.waitFor(
      this.#target,
      ({ metadata }) => metadata.generation > this.#generation,
    );
    this.#generation = wanted.metadata.generation;
    await this.restart(adjust);
    await this.#cluster.markRolledOut(wanted);
  }

  /** As after a crash or an eviction, of which the operator is not told. */
  async restart(adjust = (settings) => settings): Promise<void> {
    await (this.arc ? this.arc.stop() : this.connect());
    const { config, env } = adjust(await this.#settings());
    writeFileSync(join(this.arc.directory, 'arc.toml'), config);
    await this.arc.start(env);
  }

  async stop(): Promise<void> {
    await Promise.all([this.arc?.stop('SIGKILL'), this.service?.stop()]);
  }

  /** Gives it its directory and its Service, without starting it. */
  async connect(): Promise<void> {
    // Empty variables count as unset, which leaves these to the generated file.
    const env = {
      ARC_DATABASE_MEMORY_LIMIT: '',
      ARC_DATABASE_THREAD_COUNT: '',
      ARC_INGEST_MAX_BUFFER_AGE_MS: '',
    };
    this.arc = new RealArc(await freePort(), { env });
    this.service = await startFaultyProxy(this.arc.url);
    routeServices(this.#target.metadata.namespace, this.service.port);
  }

  async #settings() {
    const { namespace } = this.#target.metadata;
    const { containers, volumes } = (await this.#cluster.get(this.#target)).spec.template.spec;
    const env = await this.#cluster.secretData(namespace, containers[0].envFrom[0].secretRef.name);
    for (const { name, value, valueFrom } of containers[0].env) {
      const source = valueFrom?.secretKeyRef;
      env[name] = source ? (await this.#cluster.secretData(namespace, source.name))[source.key] : value;
    }
    const { name } = volumes.find((volume) => volume.configMap).configMap;
    return { env, config: (await this.#cluster.get(ref(configMaps, name, namespace))).data['arc.toml'] };
  }
}
