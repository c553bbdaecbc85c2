import { isAtLeast, telegrafVersion } from './version.ts';

/** False for a tag such as `latest`, which is far more often new than old. */
export function isKnownOlder(image: string, version: `${number}.${number}`): boolean {
  return !isAtLeast(image, version) && telegrafVersion(image) !== undefined;
}
