import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { loadState, TELEGRAF_STATE_FILE } from '../checkpoint.ts';
import type { Line } from '../parse/line.ts';
import { Positions } from '../positions.ts';
import { Scheduler } from '../scheduler.ts';
import { criTime, SimulatedContainer } from '../testdata/kubelet.ts';
import type { Loss } from './container-log.ts';
import { LogDirectory } from './log-directory.ts';

function temporaryDirectory(): string {
  const directory = mkdtempSync(join(tmpdir(), 'logs-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  return directory;
}

function makeNode() {
  const [root, state] = [temporaryDirectory(), temporaryDirectory()];
  const losses: Loss[] = [];
  const errors: string[] = [];
  /** A reader without Arc. Its clock advances two seconds at each scan, so every pod is due and no grace applies. */
  async function start(options = {}) {
    const positions = new Positions(state, await loadState(state, (file) => errors.push(file)));
    const directory = new LogDirectory(root, {
      multiline: false,
      onOpen: (log) => positions.restore(log, true),
      onLoss: (loss) => losses.push(loss),
      onError: (path) => errors.push(path),
      ...options,
    });
    const scheduler = new Scheduler(directory.logs);
    let now = Date.now();
    const scan = () => directory.scan((now += 2000));
    const logs = () => [...directory.logs.values()];
    scan();
    losses.push(...positions.takeVanished(directory));
    async function round(lines: Line[], decision = 'read', limit = Infinity) {
      const consumer = {
        get isFull() {
          return lines.length >= limit;
        },
        decide: () => decision,
        emitterFor: () => (line) => lines.push(line),
        onProgress: (log) => (log.sent = log.reader.cursor),
        onError: (_, error) => expect.unreachable(error),
      };
      return scheduler.readRound(consumer, now);
    }
    async function readLines() {
      const lines: Line[] = [];
      scan();
      while (await round(lines));
      return lines;
    }
    return {
      positions,
      scan,
      logs,
      round,
      readLines,
      read: async () => (await readLines()).map(({ text }) => text),
      confirm: () => logs().forEach((log) => log.sent && log.confirm(log.sent)),
      rewind: () => logs().forEach((log) => log.rewind()),
      async stop(saved = { receipt: { since: 0, processes: [] } }) {
        await positions.save(logs(), { ...saved, excludedPods: [] });
        directory.close();
      },
    };
  }
  const container = (name = 'shop/cart-1/app', options?) => new SimulatedContainer(root, name, options);
  return { root, state, losses, errors, start, container };
}

it('catches up from compressed and renamed files, with positions that count across them', async () => {
  const node = makeNode();
  const app = node.container();
  for (const line of ['a', 'b', 'c']) {
    app.print([line]);
    app.rotate();
  }
  app.print(['d']);
  const lines = await (await node.start()).readLines();
  expect(lines.map(({ text, position }) => `${text}@${position}`)).toEqual(['a@0', 'b@42', 'c@84', 'd@126']);
});

it('stays on a renamed file until the runtime writes to the new one', async () => {
  const node = makeNode();
  const app = node.container();
  const reader = await node.start();
  app.rename();
  writeFileSync(app.path, '');
  app.append(`${criTime()} stdout F la`);
  expect(await reader.read()).toEqual([]);
  app.append(`te\n${criTime()} stdout P across `);
  app.reopen();
  app.print(['files']);
  expect(await reader.read()).toEqual(['late', 'across files']);
});

it("reads a deleted pod's files, and closes them only when their lines are stored", async () => {
  const node = makeNode();
  const app = node.container();
  const reader = await node.start();
  app.append(`${criTime()} stdout F a\n${criTime()} stdout F no newline`);
  app.deletePod();
  expect(await reader.read()).toEqual(['a', 'no newline']);
  reader.rewind();
  expect(await reader.read()).toEqual(['a', 'no newline']);
  reader.confirm();
  reader.scan();
  expect([reader.logs(), node.losses]).toEqual([[], []]);
});

it('counts exactly what it gives up when deleted files exceed the limit', async () => {
  const node = makeNode();
  const [noisy, quiet] = [node.container(), node.container('shop/job-1/app')];
  const reader = await node.start({ deletedLimits: { bytes: 1000, files: 10 } });
  noisy.print(['read']);
  await reader.read();
  noisy.print(['x'.repeat(1959)]);
  quiet.print(['kept']);
  for (const container of [noisy, quiet]) container.deletePod();
  expect(await reader.read()).toEqual(['kept']);
  expect(node.losses).toEqual([{ log: 'shop_cart-1_0b1c-2d/app/0.log', reason: 'deleted', bytes: 2000 }]);
});

it('reports files that were deleted while no reader ran', async () => {
  const node = makeNode();
  const [app, job] = [node.container(), node.container('shop/job-1/app')];
  app.print(['0']);
  const first = await node.start();
  await first.read();
  first.confirm();
  job.print(['unsent']);
  first.scan();
  await first.stop();
  job.deletePod();
  for (const line of '123456') {
    app.rotate();
    app.print([line]);
  }
  expect(await (await node.start()).read()).toEqual([...'23456']);
  expect(node.losses).toEqual([
    { log: 'shop_cart-1_0b1c-2d/app/0.log', reason: 'deleted', bytes: 0 },
    { log: 'shop_job-1_0b1c-2d/app/0.log', reason: 'deleted', bytes: 47 },
  ]);
});

it("knows what is lost with a deleted pod's unconfirmed lines, after a restart", async () => {
  const node = makeNode();
  const job = node.container();
  const first = await node.start();
  job.print(['sent']);
  job.deletePod();
  await first.read();
  await first.stop();
  const { positions } = await node.start();
  expect(node.losses).toEqual([]);
  expect(positions.takeUnconfirmed()).toMatchObject([{ reason: 'deleted', bytes: 45 }]);
});

it("reports a deleted pod's unconfirmed lines at once if there is no receipt for them", async () => {
  const node = makeNode();
  const job = node.container();
  const first = await node.start();
  job.print(['sent']);
  job.deletePod();
  await first.read();
  await first.stop({});
  await node.start();
  expect(node.losses).toMatchObject([{ reason: 'deleted', bytes: 45 }]);
});

it.each([
  ['confirm', []],
  ['rewind', [{ reason: 'deleted', bytes: 45 }]],
])('accounts for the sent lines of a file that it gave up, until a %s', async (outcome, losses) => {
  const node = makeNode();
  const job = node.container();
  const reader = await node.start({ deletedLimits: { bytes: 0, files: 0 } });
  job.print(['sent']);
  await reader.read();
  job.deletePod();
  for (let scans = 0; scans < 2; scans++) reader.scan();
  reader[outcome]();
  reader.scan();
  expect([reader.logs(), node.losses]).toMatchObject([[], losses]);
});

it('starts again in a truncated file, and goes on after a corrupt one', async () => {
  const node = makeNode();
  const app = node.container();
  app.print(['a long first line']);
  writeFileSync(`${app.path}.20250101-000000.gz`, 'not gzip');
  const reader = await node.start();
  expect(await reader.read()).toEqual(['a long first line']);
  expect(node.losses).toMatchObject([{ reason: 'corrupt' }]);
  truncateSync(app.path);
  app.print(['short']);
  expect(await reader.read()).toEqual(['short']);
});

it("follows a symlink through Docker's own rotation, and reports one that leads nowhere", async () => {
  const node = makeNode();
  const target = join(temporaryDirectory(), 'id-json.log');
  const link = join(node.root, 'shop_cart-1_uid/app/0.log');
  const write = (log: string) =>
    writeFileSync(target, `${JSON.stringify({ log, stream: 'stdout', time: criTime() })}\n`, { flag: 'a' });
  mkdirSync(dirname(link), { recursive: true });
  symlinkSync(target, link);
  const reader = await node.start();
  expect(node.errors).toEqual(['shop_cart-1_uid/app/0.log']);
  write('a\n');
  expect(await reader.read()).toEqual(['a']);
  write('b\n');
  renameSync(target, `${target}.1`);
  write('c\n');
  expect(await reader.read()).toEqual(['b', 'c']);
});

it.each(['', '.gz'])("catches up from Docker's rotated files%s, and reads none twice", async (suffix) => {
  const node = makeNode();
  const target = join(temporaryDirectory(), 'id-json.log');
  const write = (text: string) =>
    writeFileSync(target, `${JSON.stringify({ log: `${text}\n`, stream: 'stdout', time: criTime() })}\n`);
  function compress() {
    if (!suffix) return;
    writeFileSync(`${target}.1.gz`, gzipSync(readFileSync(`${target}.1`)));
    rmSync(`${target}.1`);
  }
  function rotate(text: string) {
    for (let number = 11; number > 0; number--) {
      const path = `${target}.${number}${suffix}`;
      if (existsSync(path)) renameSync(path, `${target}.${number + 1}${suffix}`);
    }
    renameSync(target, `${target}.1`);
    write(text);
  }
  write('a');
  mkdirSync(join(node.root, 'shop_cart-1_uid/app'), { recursive: true });
  symlinkSync(target, join(node.root, 'shop_cart-1_uid/app/0.log'));
  const first = await node.start();
  await first.read();
  first.confirm();
  await first.stop();
  for (const text of 'bcdefghijk') {
    rotate(text);
    compress();
  }
  const second = await node.start();
  expect(await second.read()).toEqual([...'bcdefghijk']);
  rotate('l');
  expect(await second.read()).toEqual(['l']);
  second.confirm();
  compress();
  rotate('m');
  compress();
  expect(await second.read()).toEqual(['m']);
  expect([node.losses, node.errors]).toEqual([[], []]);
});

it('does not store later what it skipped', async () => {
  const node = makeNode();
  const app = node.container();
  app.print(['secret']);
  app.rotate();
  app.print(['secret']);
  const first = await node.start();
  await first.round([], 'skip');
  first.confirm();
  await first.stop();
  app.print(['public']);
  expect(await (await node.start()).read()).toEqual(['public']);
});

it('gives a quiet container its turn while another has a backlog', async () => {
  const node = makeNode();
  node.container('shop/a-noisy/app').print(Array(50_000).fill('noise'));
  node.container('shop/b-quiet/app').print(['quiet']);
  const reader = await node.start();
  const [first, second] = [[], []];
  await reader.round(first, 'read', 100);
  await reader.round(second, 'read', 100);
  expect(first.length).toBeLessThanOrEqual(5000);
  expect(second[0].text).toBe('quiet');
});

it('holds a bounded amount of unfinished lines, and loses none of their text', async () => {
  const node = makeNode();
  for (let pod = 0; pod < 40; pod++) {
    node.container(`shop/cart-${pod}/app`).append(`${criTime()} stdout P ${'x'.repeat(16_000)}\n`.repeat(60));
  }
  const reader = await node.start();
  const emitted = (await reader.read()).join('').length;
  const held = reader.logs().reduce((sum, log) => sum + log.reader.heldBytes, 0);
  expect(held).toBeLessThanOrEqual(16 * 2 ** 20);
  expect(emitted + held).toBe(40 * 60 * 16_000);
});

it.each([0, 1, 2])("takes over Telegraf's offset after %i rotations", async (rotations) => {
  const node = makeNode();
  const app = node.container();
  app.print(['stored, and rotated']);
  app.rotate();
  app.print(['stored']);
  const offsets = JSON.stringify({ '/var/log/pods/shop_cart-1_0b1c-2d/app/0.log': statSync(app.path).size });
  writeFileSync(join(node.state, TELEGRAF_STATE_FILE), JSON.stringify({ id: btoa(offsets), other: 'AAEC' }));
  await new Promise((resolve) => setTimeout(resolve, 30));
  app.print(['new 0']);
  const expected = ['new 0'];
  for (let count = 1; count <= rotations; count++) {
    app.rotate();
    app.print([`new ${count}, in a longer file`]);
    expected.push(`new ${count}, in a longer file`);
  }
  const first = await node.start();
  await first.stop();
  expect(await (await node.start()).read()).toEqual(expected);
  expect(node.losses).toEqual([]);
});

it.each(['offsets.json', 'positions.json'])('reads from the start if %s is empty', async (file) => {
  const node = makeNode();
  node.container().print(['a']);
  writeFileSync(join(node.state, file), '');
  expect(await (await node.start()).read()).toEqual(['a']);
  expect(node.errors).toEqual([file]);
});

it('delivers every line at one position, under any order of rotations, rewinds and restarts', async () => {
  const steps = fc.array(
    fc.constantFrom('print', 'print', 'rotate', 'read', 'confirm', 'rewind', 'restart'),
    {
      minLength: 15,
      maxLength: 40,
    },
  );
  const property = fc.asyncProperty(steps, async (order) => {
    const node = makeNode();
    const app = node.container();
    let reader = await node.start();
    let [written, rotations] = [0, 0];
    let [stored, buffered]: Line[][] = [[], []];
    const actions = {
      print: () => app.print([String(written++)]),
      // The kubelet rotates only a file with lines, and would delete one at the fifth time.
      rotate: () => app.size > 0 && rotations++ < 4 && app.rotate(),
      read: async () => buffered.push(...(await reader.readLines())),
      confirm: () => (reader.confirm(), ([stored, buffered] = [[...stored, ...buffered], []])),
      rewind: () => (reader.rewind(), (buffered = [])),
      restart: async () => (await reader.stop(), (reader = await node.start())),
    };
    for (const step of [...order, 'read', 'confirm']) await actions[step]();
    await reader.stop();
    app.close();
    expect(stored.map(({ text }) => Number(text))).toEqual([...Array(written).keys()]);
    const positions = stored.map(({ position }) => position);
    expect(positions).toEqual([...new Set(positions)].sort((a, b) => a - b));
    expect(node.losses).toEqual([]);
  });
  await fc.assert(property, { numRuns: 50 });
});
