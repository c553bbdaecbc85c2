import type { Container } from '../../../kube/objects.ts';

export const DNS_WAIT = 'await-dns';

/** A cached record can still have the address of the pod's predecessor. */
const AWAIT_OWN_NAME = `until getent ahosts "$HOST" | grep -qwF "$POD_IP"; do
  echo "Waiting for $HOST to resolve to $POD_IP."
  sleep 1
done`;

/**
 * A node of a cluster resolves the name that it advertises once, at start, and runs standalone if that fails.
 * The name exists only once the kubelet has reported the pod's address, which it does while this container runs.
 */
export function buildDnsWait({ image, resources, securityContext }: Container, host: string): Container {
  return {
    name: DNS_WAIT,
    image,
    command: ['sh', '-c', AWAIT_OWN_NAME],
    env: [
      { name: 'HOST', value: host },
      { name: 'POD_IP', valueFrom: { fieldRef: { fieldPath: 'status.podIP' } } },
    ],
    resources,
    securityContext,
  };
}
