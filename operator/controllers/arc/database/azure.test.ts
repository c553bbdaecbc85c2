import { expect, it } from 'vitest';
import { accountVariables } from './azure.ts';

const ACCOUNT = 'AccountName=acme;AccountKey=a+b/c==';

it.for([
  [ACCOUNT, 'a+b/c=='],
  [`${ACCOUNT};BlobEndpoint=https://acme.blob.core.windows.net/`, 'a+b/c=='],
  [`${ACCOUNT};EndpointSuffix=core.chinacloudapi.cn`, undefined],
  [`${ACCOUNT};BlobEndpoint=http://azurite:10000/acme`, undefined],
  ['BlobEndpoint=https://acme.blob.core.windows.net;SharedAccessSignature=sv=1&sig=x', undefined],
])('gives compaction a key only where it would reach the same account: %s', ([text, key]) => {
  expect(accountVariables(text)?.ARC_STORAGE_AZURE_ACCOUNT_KEY).toBe(key);
});
