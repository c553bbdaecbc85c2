import { expect, it } from 'vitest';
import { SECOND, sleep } from '../../../operator/base/time.ts';
import { describeFromNothing, install } from '../../support/kind-install.ts';
import { containersOf, scrapedPod, scrapedWorkload } from '../../support/kind-sidecars.ts';
import { apply, get, kubectl, list, ready, until, useNamespace } from '../../support/kind.ts';

describeFromNothing('pods that missed the webhook', () => {
  const namespace = useNamespace('missed');
  const withSidecar = async (app) =>
    (await list('pods', namespace, `app=${app}`)).map((pod) => containersOf(pod).includes('telegraf'));

  it('are evicted within their budgets, unless nothing would replace them with a sidecar', async () => {
    const small = { 'requests-cpu': '1m' };
    const [free, guarded] = ['free', 'guarded'].map((name) => scrapedWorkload('Deployment', name, small));
    const budget = { minAvailable: 1, selector: guarded.spec.selector };
    await apply(
      [
        { ...free, spec: { ...free.spec, replicas: 2 } },
        guarded,
        { apiVersion: 'policy/v1', kind: 'PodDisruptionBudget', metadata: { name: 'guarded' }, spec: budget },
        scrapedWorkload('Deployment', 'misspelt', { class: 'no-such-class' }),
        scrapedPod('bare', small),
      ],
      namespace,
    );
    await Promise.all(
      ['deployment/free', 'deployment/guarded', 'deployment/misspelt', 'pod/bare'].map((each) =>
        ready(each, namespace),
      ),
    );

    await install({ operator: { evictMissedPods: true } });

    await until(async () => expect(await withSidecar('free')).toEqual([true, true]));
    await sleep(15 * SECOND);
    expect(await withSidecar('guarded')).toEqual([false]);
    await kubectl('delete', 'poddisruptionbudget/guarded', `--namespace=${namespace}`);
    await until(async () => expect(await withSidecar('guarded')).toEqual([true]));
    const evicted = (await list('events', namespace)).filter(({ reason }) => reason === 'PodEvicted');
    expect(evicted.map(({ involvedObject }) => involvedObject.name.split('-')[0]).sort()).toEqual([
      'free',
      'free',
      'guarded',
    ]);
    expect(await get('pod/bare', namespace)).toBeDefined();
  });
});
