// What a pod's annotations and events say of a sidecar that does not run as it was asked to.
import type { EventReason } from '../../../kube/reasons/index.ts';
import { imageFallbackAnnotation, suspendedAnnotation } from '../../../telegraf/names.ts';
import type { RecoveryState, Suspension } from './state.ts';

const FALLBACKS = { LastWorking: 'its last working config', Idle: 'a config that collects nothing' };

export interface Message {
  annotation: string;
  reason: EventReason;
  /** Undefined takes the annotation away. */
  text: string | undefined;
}

export function messagesOf(container: string, { suspension, failedImage }: RecoveryState): Message[] {
  return [
    {
      annotation: suspendedAnnotation(container),
      reason: 'MonitoringSuspended',
      text:
        suspension &&
        `Monitoring is suspended, and ${container} runs ${FALLBACKS[suspension.fallback]}. ${nextStep(suspension)} Telegraf kept exiting: ${suspension.error}`,
    },
    {
      annotation: imageFallbackAnnotation(container),
      reason: 'SidecarImageReplaced',
      text:
        failedImage &&
        `${container} runs the default image. Correct the image annotation or the class. ${failedImage.image} failed: ${failedImage.error}`,
    },
  ];
}

function nextStep({ isCorrected, retryAt }: Suspension): string {
  if (isCorrected)
    return "The changed config is tried once the kubelet's back-off has been reset, within ten minutes.";
  if (retryAt === undefined) return 'Correct the annotation or the class.';
  return `Its own config is tried again after ${new Date(retryAt).toISOString().slice(0, 16)}Z, or when it changes.`;
}
