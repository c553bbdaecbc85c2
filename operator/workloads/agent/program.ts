// A program from the operator's image that runs in an agent's pods, beside Telegraf or in its place.
import type { Container } from '../../kube/objects.ts';
import type { HeartbeatTarget } from '../../telegraf/class.ts';

/** The operator's own image, from its flags. */
export interface OperatorImage {
  image: string;
  pullPolicy: string;
  pullSecrets: readonly string[];
}

export interface Program extends OperatorImage {
  /** It also gets Telegraf's variables and Secret mount, and by default its resources. */
  container: Pick<
    Container,
    | 'name'
    | 'args'
    | 'ports'
    | 'readinessProbe'
    | 'lifecycle'
    | 'resources'
    | 'securityContext'
    | 'volumeMounts'
  >;
  /** The key of its settings in the Secret. A change to them rolls the pods. */
  settingsKey: string;
  /** It gets a heartbeat target only if there is no Telegraf to send the pod's heartbeats. */
  renderSettings(heartbeat: HeartbeatTarget | undefined): string;
}
