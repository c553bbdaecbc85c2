// A workload's events and restarts, as a list and as marks on the time axis.
import type { EventList, SeriesList } from '../reading-api.ts';
import type { Mark, Span } from './chart.ts';
import { clock, element, number } from './widgets.ts';

type StoredEvent = EventList['items'][number];

export const COLOURS = { Fail: '#e5484d', Warn: '#e9a020', Pending: '#8a93a6' };

const secondsOf = ({ time }: StoredEvent): number => Date.parse(time) / 1000;
const isEnd = ({ category }: StoredEvent): boolean => category === 'ContainerEnd';

function toneOf(event: StoredEvent): keyof typeof COLOURS {
  if (event.type !== 'Warning') return 'Pending';
  return isEnd(event) ? 'Fail' : 'Warn';
}

function titleOf({ reason, exitCode, count }: StoredEvent): string {
  if (exitCode !== undefined) return `${reason}, exit code ${exitCode}`;
  return count > 1 ? `${reason} ×${number(count)}` : reason;
}

/** The ends of containers are exact. Without them, the restart counts of the node collector give the step. */
export function marksOf(events: StoredEvent[], restartCounts: SeriesList['items']): Mark[] {
  const marks = events.toReversed().map((event) => ({
    time: secondsOf(event),
    label: `${titleOf(event)}: ${event.object}`,
    colour: COLOURS[toneOf(event)],
    isRestart: isEnd(event),
  }));
  const withEnds = new Set(events.filter(isEnd).map(({ object }) => object));
  const counted = restartCounts
    .filter(({ pod }) => !withEnds.has(`Pod/${pod}`))
    .flatMap(({ pod, points }) =>
      points
        // A step's value is a mean, so it is a fraction in the step of the restart.
        .filter(([, count = 0], index) => Math.ceil(count) > Math.ceil(points[index - 1]?.[1] ?? Infinity))
        .map(([time = 0]) => ({
          time,
          label: `Restarted: Pod/${pod}`,
          colour: COLOURS.Fail,
          isRestart: true,
        })),
    );
  return [...marks, ...counted];
}

export function eventEntries({ items, isTruncated }: EventList, { from, to }: Span): HTMLElement[] {
  const entries = items
    .filter((event) => from <= secondsOf(event) && secondsOf(event) < to)
    .map((event) =>
      element(
        'div',
        `event ${toneOf(event)}`,
        element(
          'p',
          '',
          element('span', 'dot'),
          element('b', '', titleOf(event)),
          element('time', 'figure', clock(event.time)),
        ),
        element('p', 'note', [event.object, event.container].filter(Boolean).join(' › ')),
        element('p', '', event.message),
      ),
    );
  if (isTruncated)
    return [...entries, element('p', 'empty', `Only the latest ${number(items.length)} events were read.`)];
  return entries.length > 0 ? entries : [element('p', 'empty', 'No events in this range.')];
}
