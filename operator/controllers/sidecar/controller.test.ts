// The watches are scripted here, because a real API server gives these orders only after an outage.
import { Registry } from 'prom-client';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createLogger } from '../../base/log.ts';
import { ClassRegistry } from '../../runtime/class-registry.ts';
import { Lifecycle } from '../../runtime/lifecycle.ts';
import { SidecarCache } from './cache.ts';
import { SidecarController } from './controller.ts';

function scriptedCache() {
  const items = new Map();
  const listeners = [];
  const add = (key, current) => {
    items.set(key, current);
    for (const listener of listeners) listener({ key, current, origin: 'watch' });
  };
  return { items, add, synced: Promise.resolve(), onChange: (listener) => listeners.push(listener) };
}

async function leader() {
  const lifecycle = new Lifecycle();
  onTestFinished(() => lifecycle.stop());
  const context = {
    classes: new ClassRegistry({ sources: [], versions: { onChange() {} }, contributors: [] }),
    lifecycle,
    log: createLogger('silent'),
    metrics: new Registry(),
  };
  const cache = new SidecarCache({ watch: scriptedCache }, {});
  const writer = { isOwnCreation: () => false, create: vi.fn(async () => 'done'), update: vi.fn() };
  new SidecarController(context, cache, writer);
  await cache.synced;
  return { cache, writer };
}

const POD = { uid: 'u', sidecars: [{ secretName: 'config', common: { classNames: ['default'] }, run: {} }] };

test('a pod that arrives alone has its Secret created', async () => {
  const { cache, writer } = await leader();
  cache.pods.add('n/app', POD);
  await vi.waitFor(() => expect(writer.create).toHaveBeenCalledOnce(), 10_000);
  expect(writer.update).not.toHaveBeenCalled();
});

test('a pod that arrives after its Secret has that Secret checked', async () => {
  const { cache, writer } = await leader();
  cache.secrets.add('n/config', { podName: 'app', podUid: 'u' });
  // The reconcile that the Secret triggers finds no pod.
  await new Promise(setImmediate);
  await new Promise(setImmediate);
  cache.pods.add('n/app', POD);
  await vi.waitFor(() => expect(writer.update).toHaveBeenCalledOnce(), 10_000);
  expect(writer.create).not.toHaveBeenCalled();
});
