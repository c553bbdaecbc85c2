// Telegraf exits on a plugin or option that it does not know, so a config must suit its image.

export interface TelegrafVersion {
  major: number;
  minor: number;
  /** A tag such as `1.38` counts as the first patch release. */
  patch: number;
}

const TELEGRAF_TAG = /(?:^|\/)[^/:]*telegraf[^/:]*:v?(1)\.(\d+)(?:\.(\d+))?(?:[-_][^/:]*)?$/;

/**
 * The version in an image's tag. Undefined for `latest`, for a bare digest, and for an image
 * without "telegraf" in its name, whose tag may count something else.
 */
export function telegrafVersion(image: string): TelegrafVersion | undefined {
  const [withoutDigest = ''] = image.split('@');
  const [, major, minor, patch = '0'] = TELEGRAF_TAG.exec(withoutDigest) ?? [];
  if (major === undefined) return undefined;
  return { major: Number(major), minor: Number(minor), patch: Number(patch) };
}

/** Whether the image is known to be of this version, such as `1.38`, or of a later one. */
export function isAtLeast(
  image: string,
  oldest: `${number}.${number}` | `${number}.${number}.${number}`,
): boolean {
  const version = telegrafVersion(image);
  if (!version) return false;
  const [major = 0, minor = 0, patch = 0] = oldest.split('.').map(Number);
  return (version.major - major || version.minor - minor || version.patch - patch) >= 0;
}
