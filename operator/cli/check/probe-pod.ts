import type { PodSpec } from '../../kube/objects.ts';
import { RESTRICTED_CONTAINER } from '../../workloads/pod.ts';

/** For dry runs, so its image is never pulled. It has the limits that a quota may ask for. */
export function probePodSpec(): PodSpec {
  const resources = { limits: { cpu: '100m', memory: '128Mi' } };
  return {
    containers: [
      {
        name: 'app',
        image: 'localhost/telegraf-arc-check:1',
        securityContext: RESTRICTED_CONTAINER,
        resources,
      },
    ],
  };
}
