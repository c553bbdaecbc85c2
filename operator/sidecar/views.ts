// The little that is kept of each injected pod and each config Secret. There may be 150,000 of both.
import type * as models from '@kubernetes/client-node';
import { digest } from '../base/digest.ts';
import type { Pod, Secret, Wire } from '../kube/objects.ts';
import { lastWordsIn } from '../telegraf/log.ts';
import type { Recipe, Sidecar } from '../telegraf/recipe.ts';
import { REVISIONS_ANNOTATION, TRIAL_ANNOTATION } from './names.ts';

type ContainerStatus = Wire<models.V1ContainerStatus>;

/** Up to this length V8 copies a slice, rather than keep the whole text alive behind it. */
const FINGERPRINT_LENGTH = 12;
const LONGEST_ERROR = 400;

export interface Run {
  state: 'pending' | 'running' | 'down';
  restarts: number;
  /** When it last came back after an exit. */
  restartedAt?: number;
  /** Telegraf's last words. */
  error?: string;
}

export interface SidecarView {
  secretName: string;
  /** The part of the recipe that whole fleets have in common, and so share. */
  common: Omit<Recipe, 'annotations' | 'labels'>;
  /** The parts that can differ in every pod. As JSON they take a third of the memory. */
  annotations: string;
  labels: string;
  run: Run;
}

export interface PodView {
  uid: string;
  sidecars: SidecarView[];
}

export interface SecretView {
  podName: string;
  podUid: string;
  fingerprint: string;
  revisions: string | undefined;
  trial: string | undefined;
}

const PENDING: Run = { state: 'pending', restarts: 0 };
const RUNNING: Run = { state: 'running', restarts: 0 };

export function unpack({ secretName, common, annotations, labels }: SidecarView): Sidecar {
  const parse = (json: string): Record<string, string> => JSON.parse(json) as Record<string, string>;
  return { secretName, recipe: { ...common, annotations: parse(annotations), labels: parse(labels) } };
}

export function runOf({ status }: Pod, containerName: string): Run {
  const isSidecar = ({ name }: ContainerStatus): boolean => name === containerName;
  const container =
    status?.containerStatuses?.find(isSidecar) ?? status?.initContainerStatuses?.find(isSidecar);
  return container ? runOfContainer(container) : PENDING;
}

function runOfContainer({ state = {}, lastState, restartCount: restarts }: ContainerStatus): Run {
  const exit = state.terminated ?? lastState?.terminated;
  // A native sidecar that is stopped because its Job is done exits with 0.
  if (restarts === 0 && !exit?.exitCode) return state.running ? RUNNING : PENDING;
  return {
    state: state.running ? 'running' : 'down',
    restarts,
    restartedAt: state.running?.startedAt ? Date.parse(state.running.startedAt) : undefined,
    error: exit && lastWords(exit),
  };
}

function lastWords({ message, reason, exitCode }: Wire<models.V1ContainerStateTerminated>): string {
  const words = lastWordsIn(message)?.slice(0, LONGEST_ERROR);
  return structuredClone(words) ?? `${reason ?? 'Exited'} with status ${exitCode}`;
}

/** Undefined for a Secret that no pod owns. */
export function viewOfSecret({ metadata, data = {} }: Secret): SecretView | undefined {
  const owner = metadata.ownerReferences?.find(({ kind }) => kind === 'Pod');
  return (
    owner && {
      podName: owner.name,
      podUid: owner.uid,
      fingerprint: digest(
        Object.keys(data)
          .sort()
          .map((key) => [key, data[key]]),
        FINGERPRINT_LENGTH,
      ),
      revisions: metadata.annotations?.[REVISIONS_ANNOTATION],
      trial: metadata.annotations?.[TRIAL_ANNOTATION],
    }
  );
}
