// Which releases an image may hold, and how far the catalog can be trusted for it.
import { telegrafVersion } from '../version.ts';
import { ALL_RELEASES, RELEASES, UNREAD_RELEASES, type Span } from './catalog.ts';

export interface Target extends Span {
  /** As a message names it, such as `Telegraf 1.30`. */
  name: string;
  /** Whether the catalog lists all that the image takes. A newer one, or anyone else's, may take more. */
  isKnown: boolean;
}

const OFFICIAL = /^(?:(?:index\.)?docker\.io\/)?(?:library\/)?telegraf:1\.\d+(?:\.\d+)?(?:-alpine)?(?:@|$)/;
const WITH_PATCH = /:v?1\.\d+\.\d+[^/:]*(?:@|$)/;

const minorOf = (release = ''): number => Number(release.split('.')[1]);
const NEWEST_MINOR = minorOf(RELEASES.at(-1));

/** Undefined for a release that is older than the catalog, of which nothing can be said. */
export function targetOf(image: string): Target | undefined {
  const version = telegrafVersion(image);
  if (!version || version.minor > NEWEST_MINOR) return exactly(ALL_RELEASES.to, false);
  const { minor, patch } = version;
  const isOfficial = OFFICIAL.test(image);
  const hasPatch = WITH_PATCH.test(image);
  const index = hasPatch ? RELEASES.indexOf(`1.${minor}.${patch}`) : -1;
  if (index >= 0) return exactly(index, isOfficial);

  // A tag such as 1.30 moves, and a node may hold any of its patch releases. What one of them takes is allowed.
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

/** Whether no patch release follows this one. Those have brought options, and even plugins. */
function isFinal(index: number): boolean {
  const next = (RELEASES[index] ?? '').replace(/\d+$/, (patch) => String(Number(patch) + 1));
  return index < ALL_RELEASES.to && !UNREAD_RELEASES.includes(next);
}
