// Arc 26.06.3 compacts in a subprocess. It passes on an account name and a key, but never a connection string.

const PUBLIC_SUFFIX = 'core.windows.net';

/** The variables that let compaction in. Undefined for a SAS token or another endpoint, which it cannot be given. */
export function accountVariables(connectionString: string): Record<string, string> | undefined {
  const pairs = connectionString.matchAll(/(\w+)=([^;]*)/g);
  const fields = Object.fromEntries(pairs.map(([, name = '', value = '']) => [name, value.trim()]));
  const { AccountName: name, AccountKey: key, EndpointSuffix: suffix = PUBLIC_SUFFIX, BlobEndpoint } = fields;
  if (!name || !key) return undefined;
  const host = BlobEndpoint === undefined ? `${name}.blob.${suffix}` : URL.parse(BlobEndpoint)?.host;
  if (host !== `${name}.blob.${PUBLIC_SUFFIX}`) return undefined;
  return { ARC_STORAGE_AZURE_ACCOUNT_NAME: name, ARC_STORAGE_AZURE_ACCOUNT_KEY: key };
}
