import { describe, expect, test } from 'vitest';
import { ClassRegistry } from './class-registry.ts';

const classOf = (id, revision = 'latest') => ({ id, name: id.split('/').at(-1), revision });

function notifier() {
  const listeners = [];
  return {
    onChange: (listener) => listeners.push(listener),
    notify(name) {
      for (const listener of listeners) listener(name);
    },
  };
}

function sourceOf(scope, classes) {
  const visibleIn = (namespace) =>
    classes.filter(({ id }) => scope !== 'namespace' || id.startsWith(`namespace/${namespace}/`));
  return {
    ...notifier(),
    scope,
    find(namespace, name) {
      const found = visibleIn(namespace).find((each) => each.name === name);
      return found?.problem ? { problem: found.problem } : found;
    },
    names: (namespace) => visibleIn(namespace).map(({ name }) => name),
  };
}

/** `stable` stands for the rollout records. By default every class is rolled out. */
function registryOf(classes, stable = (latest) => latest) {
  const sources = ['namespace', 'cluster', 'file'].map((scope) =>
    sourceOf(
      scope,
      classes.filter(({ id }) => id.startsWith(`${scope}/`)),
    ),
  );
  const versions = { ...notifier(), stable };
  return { registry: new ClassRegistry({ sources, versions, contributors: [] }), sources, versions };
}

const [LOCAL, CLUSTER, FILE] = ['namespace/shop/app', 'cluster/app', 'file/app'].map((id) => classOf(id));
const invalid = (found) => ({ ...found, problem: 'invalid' });

describe('precedence', () => {
  test.each([
    ['the namespace class first', [FILE, CLUSTER, LOCAL], 'shop', LOCAL],
    ['the cluster class in another namespace', [FILE, CLUSTER, LOCAL], 'bank', CLUSTER],
    ['the file last', [FILE, LOCAL], 'bank', FILE],
    ['nothing for an unknown name', [LOCAL], 'bank', undefined],
    [
      'the problem of an invalid class, not the next class',
      [CLUSTER, invalid(LOCAL)],
      'shop',
      { problem: 'invalid' },
    ],
  ])('finds %s', (_name, classes, namespace, expected) => {
    expect(registryOf(classes).registry.find(namespace, 'app')).toEqual(expected);
  });

  test('lists each name once, and only those that the namespace can use', () => {
    const { registry } = registryOf([LOCAL, CLUSTER, classOf('namespace/bank/vault'), classOf('file/logs')]);
    expect(registry.names('shop')).toEqual(['app', 'logs']);
  });
});

test('find gives the stable version for the namespace, and findLatest the version as written', () => {
  const { registry } = registryOf([CLUSTER], (latest, namespace) =>
    classOf(latest.id, `stable in ${namespace}`),
  );
  expect(registry.find('shop', 'app').revision).toBe('stable in shop');
  expect(registry.findLatest('shop', 'app')).toBe(CLUSTER);
});

describe('a new class', () => {
  /** `added` has no record yet, so its stable version is the class that it shadows. */
  const stableOf = (added, others) =>
    registryOf([added, ...others], (latest, _namespace, shadowed) =>
      latest === added ? shadowed() : classOf(latest.id, 'stable'),
    ).registry.stable(added);

  test.each([
    ['the stable version of the next scope', LOCAL, [CLUSTER, FILE], classOf(CLUSTER.id, 'stable')],
    ['the file if there is no cluster class', LOCAL, [FILE], classOf(FILE.id, 'stable')],
    ['only classes of lower precedence', CLUSTER, [LOCAL, FILE], classOf(FILE.id, 'stable')],
    ['nothing if it is a file', FILE, [LOCAL, CLUSTER], undefined],
    ['nothing if the next class is invalid', LOCAL, [invalid(CLUSTER), FILE], undefined],
  ])('shadows %s', (_name, added, others, expected) => {
    expect(stableOf(added, others)).toEqual(expected);
  });
});

test('a listener hears of changes to every source and to the stable versions', () => {
  const { registry, sources, versions } = registryOf([]);
  const heard = [];
  registry.onClassChange((name) => heard.push(name));
  for (const source of sources) source.notify(source.scope);
  versions.notify('record');
  expect(heard).toEqual(['namespace', 'cluster', 'file', 'record']);
});
