// The example queries of docs/guides/querying.md, as the page has them, on real Arc.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { encodeRow } from '../../operator/arc-client/index.ts';
import { MINUTE, SECOND } from '../../operator/base/time.ts';
import { sqlWarnings } from '../../operator/cli/query/sql-warnings.ts';
import { docBlock } from '../support/doc-blocks.ts';
import { examples } from '../support/docs.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';

const START = Date.now() - (Date.now() % MINUTE) - 10 * MINUTE;

/** One series, with a value every 20 seconds. */
const series = (name, pod_name, labels, values) =>
  values.map((value, index) =>
    encodeRow(
      'samples',
      { name, namespace: 'shop', pod_name, labels: JSON.stringify(labels), value },
      START + index * 20 * SECOND,
    ),
  );
const log = (pod_name, level, message, second) =>
  encodeRow('logs', { namespace: 'shop', pod_name, level, message }, START + second * SECOND);

const ROWS = [
  // It starts again from zero in its second minute.
  ...series('http_requests_total', 'cart-1', { code: '200' }, [100, 120, 140, 160, 10, 30]),
  ...series('http_requests_total', 'cart-1', { code: '500' }, [0, 0, 0, 20, 40, 60]),
  ...series('http_requests_total', 'cart-2', { code: '200' }, [5, 45, 85]),
  ...Object.entries({ 0.1: 50, 0.5: 90, 1: 100, '+Inf': 100 }).flatMap(([le, count]) =>
    series('http_request_duration_seconds_bucket', 'cart-1', { le }, [7, 7 + count]),
  ),
  ...series('orders_total', 'cart-1', {}, [8]),
  encodeRow('orders_total', { host: 'cart-1', counter: 7 }, START - MINUTE),
  log('cart-1', 'error', 'first', 61),
  log('cart-1', 'error', 'payment refused', 62),
  log('cart-1', 'info', 'fine', 63),
  log('cart-2', 'error', 'harmless', 64),
];

test.each(examples('sql'))('the SQL at $place has no form that Arc answers wrongly', ({ yaml: sql }) => {
  expect(sqlWarnings(sql, true)).toEqual([]);
});

describeWithRealArc('the example queries', () => {
  let arc;
  beforeAll(async () => {
    arc = await startRealArc();
    await arc.client().write('telemetry', ROWS.join('\n'));
    await arc.client().flush();
  });
  afterAll(() => arc.stop('SIGKILL'));

  const answer = async (title, page = 'querying.md') =>
    (await arc.client().query(docBlock(page, `-- ${title}`), { database: 'telemetry' })).rows;

  test('the latest values', async () => {
    expect(await answer('The latest value')).toEqual([
      ['cart-1', '200', 30],
      ['cart-1', '500', 60],
      ['cart-2', '200', 85],
    ]);
  });

  test('a rate', async () => {
    const rows = (await answer('Requests a second')).map(([time, pod, rate]) => [
      (Date.parse(time) - START) / MINUTE,
      pod,
      rate,
    ]);
    expect(rows).toEqual([
      [0, 'cart-1', 1],
      [0, 'cart-2', 2],
      [1, 'cart-1', expect.closeTo(50 / 60 + 1)],
    ]);
  });

  test('an increase across a reset', async () => {
    expect(await answer('Requests in the last hour')).toEqual([
      ['200', 90 + 80],
      ['500', 60],
    ]);
  });

  test('a quantile', async () => {
    expect(await answer('The 95th percentile')).toEqual([[0.75]]);
  });

  test('a metric from before and after the move to one table', async () => {
    expect((await answer('Both layouts', 'samples.md')).map(([, ...rest]) => rest)).toEqual([
      ['cart-1', 7],
      ['cart-1', 8],
    ]);
  });

  test('a join with logs', async () => {
    expect(await answer('Pods that answered with errors')).toEqual([
      ['shop', 'cart-1', 60, 2, 'payment refused'],
    ]);
  });
});
