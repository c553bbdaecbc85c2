/**
 * A list of managed fields, as the API server writes it for built-in kinds. Strings are stepped over
 * whole, and any other list inside it prevents a match, so cutting it out always leaves valid JSON.
 */
const MANAGED_FIELDS = /,"managedFields":\[\{"manager":[^"[\]]*(?:"[^"\\]*(?:\\.[^"\\]*)*"[^"[\]]*)*\]/g;

/** Nothing here reads them. They are large, and their ever new keys are slow to parse. */
export function withoutManagedFields(json: string): string {
  return json.replace(MANAGED_FIELDS, '');
}
