import type { User } from './schema.ts';

/** Undefined if the user acts as itself. */
export function impersonationHeaders(user: User): Record<string, string[]> | undefined {
  const extras = Object.entries(user['as-user-extra'] ?? {});
  const details: [string, string[]][] = [
    ['impersonate-uid', user['as-uid'] ? [user['as-uid']] : []],
    ['impersonate-group', user['as-groups'] ?? []],
    ...extras.map(([key, values]): [string, string[]] => [`impersonate-extra-${escape(key)}`, values]),
  ];
  const given = details.filter(([, values]) => values.length > 0);
  if (user.as) {
    const headers = [['impersonate-user', [user.as]] as const, ...given];
    return Object.fromEntries(headers.map(([name, values]) => [name, values.map(asHeaderValue)]));
  }
  if (given.length > 0) throw new Error('a uid, groups or extras to impersonate need a user: add --as');
  return undefined;
}

/** The API server percent-decodes the key. */
function escape(key: string): string {
  return encodeURIComponent(key).replaceAll('(', '%28').replaceAll(')', '%29');
}

/** The API server reads UTF-8, and Node writes one byte for each character. */
function asHeaderValue(text: string): string {
  return Buffer.from(text).toString('latin1');
}
