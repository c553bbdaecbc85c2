// The rows of the table `logs`.
import { DAY } from '../../base/time.ts';
import { levelOf, type Level } from './parse/level.ts';
import type { Line } from './parse/line.ts';

export const LOGS_TABLE = 'logs';

/** September 2001, in microseconds. Arc infers the unit of a batch's times from the first one. */
const EARLIEST = 1e15;

export interface Container {
  namespace: string;
  pod: string;
  podUid: string;
  name: string;
}

/** It has the syslog receiver's columns too, because Arc flushes whenever the set of columns changes. */
export interface LogRow {
  time: number;
  sequence: bigint;
  namespace: string;
  pod_name: string;
  container_name: string;
  node_name: string;
  log_type: string;
  level: Level;
  stream: string;
  message: string;
  appname: string;
  facility: string;
  procid: string;
  msgid: string;
  structured_data: string;
  sender_address: string;
}

/** Whether a name or pattern is one that OpenShift counts as its own. */
export function isInfrastructure(namespace: string): boolean {
  return /^(default$|kube|openshift)/.test(namespace);
}

export function logTypeOf(namespace: string): 'infrastructure' | 'application' {
  return isInfrastructure(namespace) ? 'infrastructure' : 'application';
}

/** `nowMs` replaces a time that is missing or implausible. */
export function rowBuilder(container: Container, node: string, nowMs: number): (line: Line) => LogRow {
  const logType = logTypeOf(container.namespace);
  const latest = (nowMs + DAY) * 1000;
  return ({ time, position, stream, text }) => ({
    time: time > EARLIEST && time < latest ? time : nowMs * 1000,
    sequence: BigInt(position),
    namespace: container.namespace,
    pod_name: container.pod,
    container_name: container.name,
    node_name: node,
    log_type: logType,
    level: levelOf(text),
    stream,
    message: text,
    appname: '',
    facility: '',
    procid: '',
    msgid: '',
    structured_data: '',
    sender_address: '',
  });
}
