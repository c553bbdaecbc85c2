import { decide, type Decision } from '../../injection/decide.ts';
import { placeholderClasses } from '../../injection/placeholder-classes.ts';
import { sidecarSettings } from '../../injection/settings.ts';
import type { Pod } from '../../kube/objects.ts';
import { INJECTED_LABEL, SIDECAR_CONTAINER } from '../../telegraf/names.ts';
import type { SidecarEvidence } from './evidence.ts';

/**
 * The installation's flags and classes are unknown here. With these flags, only the pod's own mistakes are
 * reported.
 */
const LENIENT_FLAGS = {
  compat: 'influxdata',
  featureGates: ['telegraf.processors', 'telegraf.aggregators'],
  telegrafRequestsCpu: '',
  telegrafRequestsMemory: '',
  telegrafLimitsCpu: '',
  telegrafLimitsMemory: '',
};

/** Runs the webhook's decision on the pod as it was before injection. */
export function simulateAdmission(
  { metadata, spec }: Pod,
  sidecars: readonly SidecarEvidence[] = [],
): Decision {
  const isOwn = (container: { name: string }): boolean =>
    !sidecars.some((each) => each.container.name === container.name);
  const { [INJECTED_LABEL]: injected, ...labels } = metadata.labels ?? {};
  const original = {
    ...spec,
    containers: spec?.containers.filter(isOwn) ?? [],
    initContainers: spec?.initContainers?.filter(isOwn),
    volumes: spec?.volumes?.filter(
      ({ secret }) => !sidecars.some(({ secretName }) => secretName === secret?.secretName),
    ),
  };
  const settings = sidecarSettings(LENIENT_FLAGS, false);
  const telegrafImage = sidecars.find(({ container }) => container.name === SIDECAR_CONTAINER)?.container
    .image;
  return decide({ metadata: { ...metadata, labels }, spec: original }, metadata.namespace ?? '', {
    settings: { ...settings, image: telegrafImage ?? settings.image },
    classes: placeholderClasses('[[inputs.internal]]\n[[outputs.discard]]\n'),
    additions: () => [],
  });
}
