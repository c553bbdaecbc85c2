// `telegraf-arc query --promql`: asks the server of an ArcPrometheus, with the user's own RBAC permissions.
import { buffer } from 'node:stream/consumers';
import { decodeSql } from '../../arc-client/sql-text.ts';
import { UsageError } from '../../base/errors.ts';
import { arcPrometheus } from '../../controllers/prometheus/schema.ts';
import { isValid, parseResource } from '../../crd/kind.ts';
import { connect, type Connection } from '../../kube/client.ts';
import { isReady } from '../../kube/conditions.ts';
import { keyOf, type ObjectName } from '../../kube/objects.ts';
import { forwardPort } from '../../kube/port-forward.ts';
import { pods, services } from '../../kube/types.ts';
import { findOnly } from './find.ts';
import type { QueryFlags } from './flags.ts';
import { formats } from './format.ts';
import { askPrometheus, buildRequest } from './prometheus-api.ts';

/** Only the result goes to standard output. */
export async function runPromql(argument: string, flags: QueryFlags): Promise<void> {
  const expression = (argument === '-' ? decodeSql(await buffer(process.stdin)) : argument).trim();
  if (expression === '') throw new UsageError("the expression is empty: try 'up'");
  const request = buildRequest(expression, flags);
  const connection = await connect(flags);
  const { pod, port } = await findServer(connection, flags);
  const tunnel = await forwardPort(connection.client, pod, port);
  try {
    const { result, warnings } = await askPrometheus(`http://127.0.0.1:${tunnel.port}`, request);
    process.stdout.write(formats[flags.output](result));
    for (const warning of warnings) console.error(`warning: ${warning}`);
  } catch (error) {
    throw tunnel.failure ? new UsageError(`cannot forward a port to Prometheus: ${tunnel.failure}`) : error;
  } finally {
    tunnel.close();
  }
}

/** A ready pod of the Service in `status.queryService`. The pod listens on the Service's port. */
async function findServer(
  connection: Connection,
  flags: QueryFlags,
): Promise<{ pod: ObjectName; port: number }> {
  const choice = { namespace: flags.namespace, name: flags.prometheus, flag: '--prometheus' };
  const resource = parseResource(arcPrometheus, await findOnly(connection, arcPrometheus, choice));
  const { name, namespace = '' } = resource.metadata;
  const subject = `ArcPrometheus ${keyOf(resource.metadata)}`;
  if (!isValid(resource)) throw new UsageError(`${subject} is invalid: ${resource.problem}`);
  if (!resource.spec.server) throw new UsageError(`${subject} runs no Prometheus: set spec.server`);

  const { client } = connection;
  const target = resource.status?.queryService;
  const service = target && (await client.get(services, { namespace, name: target.name }));
  const labelSelector = Object.entries(service?.spec?.selector ?? {})
    .map((pair) => pair.join('='))
    .join();
  const pod = labelSelector
    ? (await client.list(pods, { namespace, labelSelector })).find(isReady)
    : undefined;
  if (target && pod) return { pod: pod.metadata, port: target.port };
  throw new UsageError(
    `${subject} has no ready server: see kubectl describe arcprometheus ${name} -n ${namespace}`,
  );
}
