import { isAtLeast, telegrafVersion } from './version.ts';

/** False for a tag such as `latest`, which is far more often new than old. */
export function isKnownOlder(image: string, version: `${number}.${number}`): boolean {
  return !isAtLeast(image, version) && telegrafVersion(image) !== undefined;
}

/** `--watch-config` came with 1.19.2. The tag `1.19` is the last patch release, which has it. */
export function canWatchConfig(image: string): boolean {
  const isEarlyPatch = telegrafVersion(image) !== undefined && /:v?1\.19\.[01](?!\d)/.test(image);
  return !isKnownOlder(image, '1.19') && !isEarlyPatch;
}
