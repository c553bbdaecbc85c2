// What a class takes from elsewhere: its Arc's address and token, and the values of users' Secrets.
// The leader copies them in one Secret for each class. Every replica watches those, and so can
// render a class without an API request.
import { childName } from '../../kube/names.ts';
import { encodeSecretData, keyOf, secretValue, type ObjectName, type Secret } from '../../kube/objects.ts';

/** Beside the names of the secret store, all of which are keys too. */
export const ARC_URL = 'arc_url';

export type Values = Readonly<Record<string, string>>;

export interface StoredValues {
  /** The class that they were resolved for. A new class of the same name starts without them. */
  ownerUid: string | undefined;
  values: Values;
}

/**
 * A namespaced class keeps its values in its own namespace, and a cluster class in the operator's.
 * So the worst that a tenant can do with a forged Secret is to mislead their own pods.
 */
export function valuesSecretOf({ namespace, name }: ObjectName, operatorNamespace: string): ObjectName {
  return namespace
    ? { namespace, name: childName(name, 'class') }
    : { namespace: operatorNamespace, name: childName(name, 'clusterclass') };
}

export function valuesKeyOf(resource: ObjectName, operatorNamespace: string): string {
  return keyOf(valuesSecretOf(resource, operatorNamespace));
}

export function buildValuesSecret(metadata: ObjectName, values: Values): Secret {
  return { apiVersion: 'v1', kind: 'Secret', metadata, data: encodeSecretData(values) };
}

export function readValuesSecret(secret: Secret): StoredValues {
  const keys = Object.keys(secret.data ?? {});
  return {
    ownerUid: secret.metadata.ownerReferences?.find(({ controller }) => controller)?.uid,
    values: Object.fromEntries(keys.map((key) => [key, secretValue(secret, key) ?? ''])),
  };
}

/** The stored values, if they are this resource's. */
export function valuesFor(uid: string | undefined, stored: StoredValues | undefined): Values {
  return stored && stored.ownerUid === uid ? stored.values : {};
}
