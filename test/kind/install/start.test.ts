// `npm start` and `npm stop` with a container engine. They make a cluster of their own.
import { existsSync } from 'node:fs';
import { expect, it } from 'vitest';
import { nodeOf } from '../../../hack/kind/cluster.ts';
import { Engine } from '../../../hack/kind/engine.ts';
import { useCheckout } from '../../support/checkout.ts';
import { images, settings } from '../../support/kind.ts';
import { describeIf } from '../../support/programs.ts';

const { state, usersKubeconfig, script } = await useCheckout();
const engine = new Engine(settings.programs.engine);
let printed: string;

it("shows a sidecar's metric", async () => {
  printed = await script('start');
  expect(printed).toMatch(/scraped this:\s+shop_orders_total,/);
});

describeIf(settings.loadedImages.includes(images.arc), `${images.arc} is missing`, 'with Arc', () => {
  it('shows rows, and a fleet page that answers', async () => {
    expect(printed).toMatch(/FROM telemetry\.samples.*\s+time.*\n(?:.*\n)?.*shop-/);
    expect((await fetch(/The fleet +(http:\S+)/.exec(printed)[1])).status).toBe(200);
  });
});

it('uses its cluster again, and then removes it', async () => {
  const [, cluster] = /Using the kind cluster ([\w-]+)/.exec(await script('start'));
  expect(await engine.hasContainer(nodeOf(cluster))).toBe(true);
  await script('stop');
  expect(await engine.hasContainer(nodeOf(cluster))).toBe(false);
  expect([state, usersKubeconfig].filter(existsSync)).toEqual([]);
});
