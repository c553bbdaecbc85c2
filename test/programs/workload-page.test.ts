// The workload view in Chromium, over the receiver's own routes and a real Arc.
// SCREENSHOTS=folder saves pictures of it; docs/images/workload.png is one.
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { buildPage } from '../../hack/build.ts';
import { startServer, stopServer } from '../../operator/base/http-server.ts';
import { MINUTE, SECOND } from '../../operator/base/time.ts';
import { describeIf, scratch } from '../support/index.ts';
import { eventRow, logRow, readingServer, store } from '../support/reading.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';
import { chromiumProgram } from '../support/required-programs.ts';

const executablePath = chromiumProgram();
const WAIT = { timeout: 60_000 };
const PODS = ['x2k4p', 'm8qzt', 'r5vwn'].map((suffix) => `checkout-7d9c8b6f54-${suffix}`);
const MARKUP = '<img src=x onerror="document.title=1">';
const KILLED_AT = 38;

/** An hour of three pods. The first leaks memory, and is killed for it. */
function sampleRows(now: number) {
  const at = (minute) => now - (60 - minute) * MINUTE;
  const tables = { kubernetes_pod_container: [], samples: [], logs: [], events: [] };
  for (const [index, pod_name] of PODS.entries()) {
    let orders = 0;
    for (let minute = 0; minute < 60; minute += 0.25) {
      const noise = Math.sin(minute * 7.3 + index * 2) * Math.sin(minute * 2.9 + index);
      const strain = index === 0 && minute < KILLED_AT ? Math.max(0, minute - 12) / (KILLED_AT - 12) : 0;
      const isDown = minute >= KILLED_AT && minute < KILLED_AT + 2;
      const load = (1 + Math.sin(minute / 9) / 5 + noise / 12) * (isDown ? 1.5 : 1);
      if (index === 0 && isDown) continue;
      const row = { time: at(minute), namespace: 'shop', pod_name };
      tables.kubernetes_pod_container.push({
        ...{ ...row, container_name: 'app' },
        cpu_usage_nanocores: (load * (150 + index * 25) + strain ** 4 * 330) * 1e6,
        memory_working_set_bytes: (150 + index * 22 + noise * 4 + strain * 360) * 2 ** 20,
      });
      orders += 15 * load * (11 + index * 2) * (1 - strain ** 5 * 0.7);
      tables.samples.push({ ...row, name: 'orders_total', labels: '{}', value: orders });
      tables.samples.push({ ...row, name: 'queue_depth', labels: '{}', value: strain * 90 });
      for (let line = 0; line < 2 + noise * 2 + strain ** 6 * 7; line++) {
        const order = 48_000 + tables.logs.length;
        const [level, message] =
          strain > 0.85 && line % 2 === 1
            ? ['error', `ERROR order ${order} failed: payment gateway timed out after 5000ms`]
            : strain > 0.6 && line === 2
              ? ['warn', `WARN cart cache holds ${Math.round(strain * 912)}k entries, and eviction is behind`]
              : [
                  'info',
                  `INFO POST /orders 201 order=${order} duration=${Math.round(44 + noise * 20 + line)}ms`,
                ];
        tables.logs.push(logRow(row.time + line * 1.37 * SECOND + index * 411, message, { pod_name, level }));
      }
    }
  }
  tables.logs.push(
    logRow(at(5), MARKUP, { pod_name: PODS[1] }),
    logRow(at(5), 'other', { pod_name: 'search-0' }),
  );
  const event = (minute, reason, message, columns = {}) =>
    eventRow(at(minute), `Pod/${PODS[0]}`, reason, { message, container_name: 'app', ...columns });
  tables.events.push(
    eventRow(at(4), 'Deployment/checkout', 'ScalingReplicaSet', { message: 'Scaled up from 2 to 3' }),
    event(35.5, 'Unhealthy', 'Readiness probe failed: context deadline exceeded', {
      type: 'Warning',
      count: 3n,
    }),
    event(KILLED_AT, 'OOMKilled', 'Container app ended', {
      category: 'ContainerEnd',
      type: 'Warning',
      exit_code: 137n,
    }),
    event(KILLED_AT + 2, 'Started', 'Started container app'),
  );
  return tables;
}

describeWithRealArc('with Arc', () =>
  describeIf(executablePath, 'Chromium is not on PATH', 'the workload view', () => {
    const now = Date.now();
    let browser, url, page, problems;

    beforeAll(async () => {
      const [arc, pageDirectory] = [await startRealArc(), scratch()];
      await buildPage(pageDirectory);
      for (const [table, rows] of Object.entries(sampleRows(now))) await store(arc, 'telemetry', table, rows);
      const server = await readingServer(arc, 'telemetry', { pageDirectory });
      url = `http://127.0.0.1:${await startServer(server, { host: '127.0.0.1', port: 0 }, '')}/`;
      browser = await chromium.launch({ executablePath });
      return () => browser.close().finally(() => Promise.all([stopServer(server), arc.stop('SIGKILL')]));
    });

    beforeEach(async () => {
      const deviceScaleFactor = process.env.SCREENSHOTS ? 1.5 : 1;
      page = await browser.newPage({ viewport: { width: 1360, height: 900 }, deviceScaleFactor });
      page.setDefaultTimeout(WAIT.timeout);
      problems = [];
      page.on('pageerror', (error) => problems.push(error.message));
      page.on('console', (entry) => /Policy|Trusted/.test(entry.text()) && problems.push(entry.text()));
      page.on('request', (request) => request.url().startsWith(url) || problems.push(request.url()));
    });

    afterEach(async () => {
      await page.close();
      expect(problems).toEqual([]);
    });

    const texts = (selector) => page.locator(selector).allTextContents();
    const chart = (title) => page.locator('figure', { hasText: title }).locator('.u-over');
    const screenshot = (name) =>
      process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });

    test('shows metrics, restarts and logs on one axis, and a selection narrows the logs', async () => {
      await page.goto(`${url}#token=shop&namespace=shop&workload=Deployment/checkout`);
      await expect.poll(() => page.locator('canvas').count(), WAIT).toBe(5);
      expect((await texts('.legend > span')).sort()).toEqual(PODS.toSorted());
      const boxes = await Promise.all(
        (await page.locator('.u-over').all()).map((each) => each.boundingBox()),
      );
      expect(new Set(boxes.map(({ x, width }) => `${x} ${width}`)).size).toBe(1);
      await expect.poll(() => page.locator('.event').count(), WAIT).toBe(4);

      // The axis ends when the page was loaded, which is some time after `now`.
      const until = await page.evaluate(() =>
        performance
          .getEntriesByType('resource')
          .flatMap(({ name }) => new URL(name).searchParams.get('until') ?? []),
      );
      const minuteOf = (time) => 60 - (now - Date.parse(time)) / MINUTE;
      const { x, y, width } = await chart('Memory').boundingBox();
      const xOf = (minute) => x + (width * (minute + 60 - minuteOf(until[0]))) / 60;
      await page.mouse.move(xOf(KILLED_AT), (await chart('Restarts').boundingBox()).y + 10);
      await expect
        .poll(() => texts('.tooltip:visible'), WAIT)
        .toEqual([expect.stringContaining('OOMKilled')]);

      await page.mouse.move(xOf(33), y + 30);
      await page.mouse.down();
      await page.mouse.move(xOf(KILLED_AT + 0.15), y + 30, { steps: 4 });
      await page.mouse.up();
      await expect.poll(() => texts('.event b'), WAIT).toEqual(['OOMKilled, exit code 137', 'Unhealthy ×3']);
      await page.locator('.line.Fail').first().waitFor();
      await page.mouse.move(0, 0);
      await screenshot('workload');
      await page.emulateMedia({ colorScheme: 'dark' });
      await page.mouse.move(xOf(25), y + 30);
      await screenshot('workload-dark');
      await page.mouse.move(0, 0);

      await page.getByRole('button', { name: 'Older lines' }).click();
      await expect.poll(() => page.locator('.line').count(), WAIT).toBeGreaterThan(200);
      const times = await page.locator('.line time').evaluateAll((all) => all.map(({ title }) => title));
      expect([minuteOf(times.at(-1)), minuteOf(times[0])]).toEqual([
        expect.closeTo(33, 0),
        expect.closeTo(KILLED_AT, 0),
      ]);

      await page.setViewportSize({ width: 420, height: 1300 });
      await page.evaluate(() => scrollTo(0, 0));
      await expect.poll(() => page.evaluate(() => document.documentElement.scrollWidth), WAIT).toBe(420);
      await screenshot('workload-phone');
    });

    test('a user who may list no pods finds a workload, adds a metric and searches', async () => {
      await page.goto(`${url}#token=shop`);
      await page.getByRole('link', { name: 'Workloads' }).click();
      await page.getByText('Enter a namespace').waitFor();
      const enter = async (label, text) => {
        await page.getByLabel(label, { exact: true }).fill(text);
        await page.keyboard.press('Enter');
      };
      await enter('Namespace', 'bank');
      await page.getByText('may not read the pod logs of bank').waitFor();
      await enter('Namespace', 'shop');
      await chart('orders_total').waitFor();
      expect(await texts('#workload-name option')).toEqual(['Deployment/checkout', 'StatefulSet/search']);

      await enter('Add a metric', 'queue_depth');
      await chart('queue_depth').waitFor();
      await page.getByLabel('Remove orders_total').click();
      await expect
        .poll(() => texts('figcaption b'), WAIT)
        .toEqual(['CPU', 'Memory', 'queue_depth', 'Log lines', 'Restarts and events']);

      await page.getByLabel('Find text').fill('<IMG');
      await expect.poll(() => texts('.line pre'), WAIT).toEqual([MARKUP]);
      expect([await texts('mark'), await page.locator('main img').count()]).toEqual([['<img'], 0]);
    });
  }),
);
