import { expect, test } from 'vitest';
import { runOf } from '../run.ts';
import { planImage } from './image.ts';

const RUNNING = { state: 'running', restarts: 0 };
const UNPULLED = { state: 'pending', restarts: 0, pullError: 'not found' };

/** The images that a sidecar goes through until it rests. Those named `bad` cannot be pulled. */
function images(container, asked, { rewrite = (image) => image, defaultImage = 'default' } = {}) {
  const seen = [];
  for (let step = 0; step < 8; step++) {
    const run = container.current.includes('bad') ? UNPULLED : RUNNING;
    const rest = { annotations: { image: asked }, classes: [], revisions: [], isPullOverdue: true };
    const { image, state, afterwards = state } = planImage({ ...container, ...rest, defaultImage, run });
    const isSame = image === container.current || rewrite(image) === container.current;
    container.state = isSame ? afterwards : { ...state, suspension: undefined };
    if (!isSame) seen.push((container.current = rewrite(image)));
  }
  return seen;
}

test.each([
  ['', (image) => image],
  ['mirror/', (image) => `mirror/${image.replace('mirror/', '')}`],
])(
  'under the prefix "%s" a bad image is replaced once, and a corrected one is applied once',
  (prefix, rewrite) => {
    const container = { current: `${prefix}bad`, state: {} };
    expect(images(container, 'bad', { rewrite })).toEqual([`${prefix}default`]);
    expect(images(container, 'bad', { rewrite, defaultImage: 'newer' })).toEqual([]);
    expect(images(container, 'good', { rewrite })).toEqual([`${prefix}good`]);
    expect(container.state.failedImage).toBeUndefined();
  },
);

test('an image that was corrected before it failed is tried ahead of the default', () => {
  expect(images({ current: 'bad', state: {} }, 'good')).toEqual(['good']);
  expect(images({ current: 'bad', state: {} }, 'bad-too')).toEqual(['bad-too', 'default']);
});

test('a changed image annotation reaches a suspended sidecar, and no other', () => {
  expect(images({ current: 'own', state: {} }, 'other')).toEqual([]);
  expect(images({ current: 'own', state: { suspension: { fallback: 'Idle' } } }, 'other')).toEqual(['other']);
});

test.each([
  [{ reason: 'ContainerStatusUnknown', exitCode: 137 }, undefined],
  [{ reason: 'Unknown', exitCode: 255 }, undefined],
  [{ exitCode: 1, startedAt: '2030-01-01T00:00:00Z', finishedAt: '2030-01-02T00:00:00Z' }, undefined],
  [{ reason: 'OOMKilled', exitCode: 137 }, 'OutOfMemory'],
  [
    {
      reason: 'StartError',
      exitCode: 128,
      startedAt: '1970-01-01T00:00:00Z',
      finishedAt: '2030-01-01T00:00:00Z',
    },
    'Error',
  ],
])('the exit %j counts as the crash %s', (terminated, crash) => {
  const containerStatuses = [{ name: 'telegraf', restartCount: 1, state: { terminated } }];
  expect(runOf({ status: { containerStatuses } }, 'telegraf').crash).toBe(crash);
});
