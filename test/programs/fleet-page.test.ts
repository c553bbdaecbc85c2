// The page in Chromium, over the receiver's own routes and a fleet of 50,000 agents.
// SCREENSHOTS=folder saves pictures of it; docs/images/fleet.png is one.
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { buildPage } from '../../hack/build.ts';
import { HttpError } from '../../operator/base/http-error.ts';
import { startServer, stopServer } from '../../operator/base/http-server.ts';
import { sampleFleet } from '../../operator/services/heartbeat/testdata/sample-fleet.ts';
import { testServer } from '../../operator/services/heartbeat/testdata/server.ts';
import { describeIf, scratch } from '../support/index.ts';
import { chromiumProgram } from '../support/required-programs.ts';

const executablePath = chromiumProgram();
const WAIT = { timeout: 60_000 };

describeIf(executablePath, 'Chromium is not on PATH', 'the fleet page', () => {
  const fleet = sampleFleet();
  let browser, server, url, page, pageErrors, requested;

  beforeAll(async () => {
    const pageDirectory = scratch();
    await buildPage(pageDirectory);
    async function authenticate(token) {
      if (token !== 'admin') throw new HttpError(401, 'Kubernetes does not accept this token.');
      return { name: token, visible: async (namespaces) => new Set(namespaces) };
    }
    server = await testServer(fleet, { authenticate, pageDirectory });
    url = `http://127.0.0.1:${await startServer(server, { host: '127.0.0.1', port: 0 }, '')}/`;
    browser = await chromium.launch({ executablePath });
    return () => browser.close().finally(() => stopServer(server));
  });

  beforeEach(async () => {
    page = await browser.newPage({
      viewport: { width: 1360, height: 820 },
      deviceScaleFactor: process.env.SCREENSHOTS ? 1.5 : 1,
    });
    page.setDefaultTimeout(WAIT.timeout);
    [pageErrors, requested] = [[], []];
    page.on('pageerror', (error) => pageErrors.push(error.message));
    page.on('console', (entry) => /Policy|Trusted/.test(entry.text()) && pageErrors.push(entry.text()));
    page.on('request', (request) => requested.push(request.url()));
  });

  afterEach(async () => {
    await page.close();
    expect(pageErrors).toEqual([]);
    expect(requested.filter((each) => !each.startsWith(url))).toEqual([]);
  });

  const open = async () => {
    await page.goto(`${url}#token=admin`);
    await page.getByRole('status').getByText('Live').waitFor();
  };
  const row = (text) => page.locator('.row', { hasText: text });
  const names = (selector) => page.locator(`${selector} .name`).allTextContents();
  const screenshot = (name) =>
    process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });

  test('opens on the worst agents, and draws only what is open', async () => {
    await open();
    expect(await page.getByRole('button', { name: 'All agents' }).textContent()).toContain('50,000');
    expect((await names('.depth-0')).slice(0, 3)).toEqual(['checkout', 'search', 'payments']);
    expect(await page.locator('.agent .pill').first().textContent()).toBe('Fail');
    expect(await page.locator('*').count()).toBeLessThan(1500);
    expect(page.url()).toBe(url);

    await page.locator('.agent').first().click();
    await page.locator('#detail .error').first().waitFor();
    expect(await page.locator('#detail li').allTextContents()).toEqual(
      ['Fail', 'Warn', 'Ok', 'NotReporting', 'Ok'].map((status) =>
        expect.stringMatching(status.replace('Reporting', ' reporting')),
      ),
    );
    await screenshot('fleet');
    await page.emulateMedia({ colorScheme: 'dark' });
    await screenshot('dark');
    await page.setViewportSize({ width: 420, height: 820 });
    await screenshot('phone');
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(420);
  });

  test('searches, filters by status, and shows more on request', async () => {
    await open();
    await page.getByLabel('Search').fill('ledger');
    await expect.poll(() => names('.depth-0'), WAIT).toEqual(['payments']);
    await row('more agents').click();
    await expect.poll(() => page.locator('.agent').count(), WAIT).toBe(12);

    await page.getByLabel('Search').fill('');
    await page.locator('#tiles').getByRole('button', { name: 'Not reporting' }).click();
    await expect
      .poll(() => page.locator('.agent .pill').allTextContents(), WAIT)
      .toEqual(['Not reporting', 'Not reporting']);
    await page.getByLabel('Search').fill('nothing is called this');
    await expect.poll(() => page.locator('.row').count(), WAIT).toBe(0);
  });

  test('follows changes, keeps the focus, and shows log text as text', async () => {
    const markup = '<img src=x onerror="document.title=1"><script>alert(1)</script>';
    const agent = fleet.add('canary-0', { namespace: 'checkout', workload: 'StatefulSet/<b>canary' });
    await open();
    await page.getByLabel('Search').fill('canary');
    await row('canary-0').press('Enter');
    fleet.beat(agent, 'Fail', markup);
    await expect.poll(() => page.locator('#detail pre').allTextContents(), WAIT).toEqual([markup]);
    expect(await page.locator('.row:focus').textContent()).toContain(markup);
    expect(await page.locator('main img, main script, .row b').count()).toBe(0);

    // It reconnects, and then loads what it missed.
    server.server.closeAllConnections();
    await page.getByRole('status').getByText('Reconnecting').waitFor();
    fleet.forget('checkout', 'canary-0', fleet.now);
    await page.getByText('no longer does').waitFor();
  });

  test('asks for a token, and says when it is wrong', async () => {
    await page.goto(url);
    const signIn = async (token) => {
      await page.getByLabel('Kubernetes token').fill(token);
      await page.getByRole('button', { name: 'Show the fleet' }).click();
    };
    await signIn('wrong');
    await page.getByRole('alert').getByText('does not accept').waitFor();
    await screenshot('sign-in');
    await signIn(' admin ');
    await row('checkout').first().waitFor();
    expect(await page.getByRole('alert').count()).toBe(0);
  });
});
