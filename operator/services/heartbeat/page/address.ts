// What the page shows is kept in the URL fragment, so that a view can be shared and the back button works.

export const readAddress = (): URLSearchParams => new URLSearchParams(location.hash.slice(1));

/** Replaces these parameters, and keeps the others. An empty list removes one. */
export function changeAddress(changes: Record<string, string | string[]>): void {
  const address = readAddress();
  for (const [name, values] of Object.entries(changes)) {
    address.delete(name);
    for (const value of [values].flat()) address.append(name, value);
  }
  location.hash = address.toString();
}
