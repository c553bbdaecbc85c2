import { readFileSync } from 'node:fs';

export const AUDIT_POLICY = {
  apiVersion: 'audit.k8s.io/v1',
  kind: 'Policy',
  omitStages: ['RequestReceived'],
  rules: [{ level: 'Metadata', userGroups: ['system:serviceaccounts'] }],
};

export interface AuditEntry {
  user: string;
  verb: string;
  /** Such as `secrets` or `arcs/status`. */
  resource: string;
  namespace: string | undefined;
  name: string | undefined;
  code: number | undefined;
  /** RBAC refused it. A quota or a terminating namespace gives 403 too, but not this. */
  isForbidden: boolean;
}

interface AuditEvent {
  verb: string;
  user: { username: string };
  objectRef?: { resource?: string; subresource?: string; namespace?: string; name?: string };
  responseStatus?: { code: number };
  annotations?: Record<string, string>;
}

export function readAuditLog(path: string): AuditEntry[] {
  // What follows the last line break is still being written.
  const lines = readFileSync(path, 'utf8').split('\n').slice(0, -1);
  return lines.map((line) => {
    const { verb, user, objectRef = {}, responseStatus, annotations } = JSON.parse(line) as AuditEvent;
    return {
      user: user.username,
      verb,
      resource: [objectRef.resource, objectRef.subresource].filter(Boolean).join('/'),
      namespace: objectRef.namespace,
      name: objectRef.name,
      code: responseStatus?.code,
      isForbidden: annotations?.['authorization.k8s.io/decision'] === 'forbid',
    };
  });
}

/** Any attempt to change something, except to hold the leader's lease. */
export function isWrite({ verb, resource }: AuditEntry): boolean {
  return !['get', 'list', 'watch'].includes(verb) && resource !== 'leases';
}
