// The programs that are measured.
import { MINUTE } from '../../operator/base/time.ts';
import { replicaPorts, type ReplicaPorts } from '../control-plane/replica.ts';
import { admitOnce, type Endpoint } from './admission.ts';
import { launch, type LaunchOptions, type Running } from './launch.ts';
import type { Site } from './site.ts';

/** controller-runtime's default, which the Go operators have no flag to change. */
const PEER_WEBHOOK_PORT = 9443;

export interface Subject {
  name: 'ours' | 'peer' | 'floor';
  fixedPort?: number;
  command(site: Site, ports: ReplicaPorts): string[];
}

export interface StartOptions extends LaunchOptions {
  flags?: string[];
  /** Those of an earlier instance. */
  ports?: ReplicaPorts;
}

export interface Instance extends Running, Omit<Endpoint, 'pid'> {
  ports: ReplicaPorts;
}

/** The flags that every compatible operator takes, with the log level of the peer's chart. */
function commonFlags(site: Site, ports: ReplicaPorts): string[] {
  return [
    `--telegraf-classes-directory=${site.classes}`,
    `--metrics-bind-address=127.0.0.1:${ports.metrics}`,
    `--health-probe-bind-address=127.0.0.1:${ports.probes}`,
    '--zap-log-level=info',
    '--zap-encoder=json',
  ];
}

/** `program` is Node, its flags and the bundle. */
export function ours(program: readonly string[]): Subject {
  return {
    name: 'ours',
    command: (site, ports) => [
      ...program,
      ...commonFlags(site, ports),
      `--cert-dir=${site.certificates}`,
      `--webhook-port=${ports.webhook}`,
      '--webhook-bind-host=127.0.0.1',
    ],
  };
}

export function peer(program: readonly string[]): Subject {
  return {
    name: 'peer',
    fixedPort: PEER_WEBHOOK_PORT,
    command: (site, ports) => [...program, ...commonFlags(site, ports)],
  };
}

export function floor(program: readonly string[]): Subject {
  return { name: 'floor', command: (site, ports) => [...program, site.certificates, String(ports.webhook)] };
}

/** Returns as soon as the process exists. */
export async function spawnSubject(
  site: Site,
  subject: Subject,
  options: StartOptions = {},
): Promise<Instance> {
  const ports = options.ports ?? (await replicaPorts());
  ports.webhook = subject.fixedPort ?? ports.webhook;
  const running = launch(site, [...subject.command(site, ports), ...(options.flags ?? [])], options);
  return { ...running, ports, url: `https://127.0.0.1:${ports.webhook}/mutate--v1-pod`, ca: site.ca };
}

/** Returns once it injects. */
export async function startSubject(site: Site, subject: Subject, options?: StartOptions): Promise<Instance> {
  const instance = await spawnSubject(site, subject, options);
  await instance.daemon.waitUntil(() => admitOnce(instance), 2 * MINUTE);
  return instance;
}
