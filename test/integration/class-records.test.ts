import { expect, test } from 'vitest';
import { clusterTelegrafClass } from '../../operator/controllers/classes/schema.ts';
import { CLASS_RECORD_LABEL } from '../../operator/controllers/sidecar/names.ts';
import { eventually, ref, useOperator } from '../support/index.ts';

const LAG_MS = 2000;
let lags = false;
let heldWatches = 0;

const cluster = useOperator({
  intercept({ url }, _response, forward) {
    if (!lags || !decodeURIComponent(url).includes(CLASS_RECORD_LABEL)) return forward();
    heldWatches++;
    setTimeout(forward, LAG_MS);
  },
});

test('a class that shadows a file is recorded once in each version, however late the watch is', async () => {
  const recordWrites = () => cluster.writes().filter(({ name }) => name?.startsWith('telegraf-arc-class-'));
  await eventually(() => recordWrites().length > 0);
  await cluster.settle();
  const before = recordWrites().length;
  lags = true;
  cluster.proxy.resetConnections();
  await eventually(() => heldWatches > 0);

  const hiding = { ...ref(clusterTelegrafClass, 'default'), spec: { config: '[[outputs.discard]]' } };
  await cluster.waitForCondition((await cluster.apply(hiding)).object);
  await cluster.settle(2 * LAG_MS);
  // The file's version as the last good one, and then the resource's. A third write takes the class back.
  expect(recordWrites().slice(before)).toHaveLength(2);
});
