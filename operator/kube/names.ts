import { digest } from '../base/digest.ts';

export const OPERATOR_NAME = 'telegraf-arc-operator';
export const DEFAULT_NAMESPACE = 'telegraf-arc-system';
export const API_GROUP = 'telegraf-arc.dev';
export const API_VERSION = `${API_GROUP}/v1alpha1`;

export const MANAGED_BY_LABEL = 'app.kubernetes.io/managed-by';
/** On every object made for a resource, so that one selector finds them all. */
export const OWNER_KIND_LABEL = `${API_GROUP}/owner-kind`;
/** `Kind/namespace/name`. It outlives the owner, so a re-created resource finds what was kept. */
export const OWNER_ANNOTATION = `${API_GROUP}/owner`;
export const APPLIED_ANNOTATION = `${API_GROUP}/applied`;
/** On a pod, with the value `true`: its logs are not stored. */
export const EXCLUDE_LOGS_ANNOTATION = `${API_GROUP}/exclude-logs`;
export const FINALIZER = `${API_GROUP}/cleanup`;

const MAX_LABEL = 63;

export function excludesLogs(podAnnotations: Readonly<Record<string, string>> = {}): boolean {
  return podAnnotations[EXCLUDE_LOGS_ANNOTATION]?.trim().toLowerCase() === 'true';
}

/** Fits a name into a limit. A hash replaces what is cut, so that different names stay different. */
export function shorten(name: string, limit = MAX_LABEL): string {
  if (name.length <= limit) return name;
  const hash = digest(name, 8);
  return `${name.slice(0, limit - hash.length - 1).replace(/[-._]+$/, '')}-${hash}`;
}

/** The name of an object made for a resource. It is a DNS label, whatever the resource is called. */
export function childName(owner: string, suffix: string, limit = MAX_LABEL): string {
  const label = owner.replaceAll('.', '-').replace(/^(?=\d)/, 'x');
  const distinct = label === owner ? owner : `${label}-${digest(owner, 5)}`;
  return `${shorten(distinct, limit - suffix.length - 1)}-${suffix}`;
}
