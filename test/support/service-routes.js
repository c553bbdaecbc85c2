// Preloaded into an operator outside a cluster, in place of cluster DNS and kube-proxy. Connections to
// `*.NAMESPACE.svc` go to the loopback port named in the file NAMESPACE of the folder SERVICE_ROUTES.
import { readFileSync } from 'node:fs';
import net from 'node:net';
import { join } from 'node:path';

const { connect } = net;

net.connect = (options, ...rest) => {
  const namespace = /\.([^.]+)\.svc$/.exec(options.host ?? '')?.[1];
  if (!namespace) return connect(options, ...rest);
  const port = Number(readFileSync(join(process.env.SERVICE_ROUTES, namespace), 'utf8'));
  return connect({ ...options, host: '127.0.0.1', port }, ...rest);
};
