// Which releases an image may hold, and how far the catalog can be trusted for it.
import { telegrafVersion } from '../version.ts';
import { ALL_RELEASES, RELEASES, UNREAD_RELEASES, type Span } from './catalog.ts';

export interface Target extends Span {
  /** As a message names it, such as `Telegraf 1.30`. */
  name: string;
  /**
   * Whether the catalog is complete for this image. A newer or custom image may have more plugins and
   * options.
   */
  isKnown: boolean;
}

const OFFICIAL = /^(?:(?:index\.)?docker\.io\/)?(?:library\/)?telegraf:1\.\d+(?:\.\d+)?(?:-alpine)?(?:@|$)/;
const WITH_PATCH = /:v?1\.\d+\.\d+[^/:]*(?:@|$)/;

const minorOf = (release = ''): number => Number(release.split('.')[1]);
const NEWEST_MINOR = minorOf(RELEASES.at(-1));

/** Undefined for a release that is older than the catalog, which cannot be checked. */
export function targetOf(image: string): Target | undefined {
  const version = telegrafVersion(image);
  if (!version || version.minor > NEWEST_MINOR) return exactly(ALL_RELEASES.to, false);
  const { minor, patch } = version;
  const isOfficial = OFFICIAL.test(image);
  const hasPatch = WITH_PATCH.test(image);
  const index = hasPatch ? RELEASES.indexOf(`1.${minor}.${patch}`) : -1;
  if (index >= 0) return exactly(index, isOfficial);

  // A tag such as 1.30 moves, so a node may have any of its patch releases. Allow what any of them accepts.
  const from = RELEASES.findIndex((release) => minorOf(release) === minor);
  const to = RELEASES.findLastIndex((release) => minorOf(release) === minor);
  if (from < 0) return undefined;
  return {
    from,
    to,
    name: `Telegraf 1.${minor}`,
    isKnown: isOfficial && !hasPatch && isFinal(to),
  };
}

function exactly(index: number, isKnown: boolean): Target {
  return { from: index, to: index, name: `Telegraf ${RELEASES[index] ?? ''}`, isKnown };
}

/**
 * Whether this is the last patch release of its minor version. Patch releases have added options and plugins.
 */
function isFinal(index: number): boolean {
  const next = (RELEASES[index] ?? '').replace(/\d+$/, (patch) => String(Number(patch) + 1));
  return index < ALL_RELEASES.to && !UNREAD_RELEASES.includes(next);
}
