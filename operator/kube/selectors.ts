const NAME_LABEL = 'kubernetes.io/metadata.name';

export interface LabelSelector {
  matchLabels?: Record<string, string>;
  matchExpressions?: { key: string; operator: string; values?: string[] }[];
}

/** Whether labels satisfy a selector. An absent or empty selector matches everything. */
export function matchesSelector(
  selector: LabelSelector | undefined,
  labels: Readonly<Record<string, string>> = {},
): boolean {
  const { matchLabels = {}, matchExpressions = [] } = selector ?? {};
  return (
    Object.entries(matchLabels).every(([key, value]) => labels[key] === value) &&
    matchExpressions.every(({ key, operator, values = [] }) => {
      const value = Object.hasOwn(labels, key) ? labels[key] : undefined;
      if (operator === 'Exists') return value !== undefined;
      if (operator === 'DoesNotExist') return value === undefined;
      return (value !== undefined && values.includes(value)) === (operator === 'In');
    })
  );
}

/**
 * A pod can be admitted before its new namespace is in the cache. Then only the name is known, and treating
 * the other labels as absent would let `NotIn` expose a class's credentials.
 */
export function selectsNamespace(
  selector: LabelSelector | undefined,
  namespace: string,
  labels: Readonly<Record<string, string>> | undefined,
): boolean {
  if (!labels && selector?.matchExpressions?.some(({ key }) => key !== NAME_LABEL)) return false;
  return matchesSelector(selector, { ...labels, [NAME_LABEL]: namespace });
}
