// Checks against real Telegraf what the catalog refuses and allows, and the texts that we rewrite for it.
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { runs } from '../../operator/base/testdata/fuzz.ts';
import { injected, OUTPUT } from '../../operator/injection/testdata/fixtures.ts';
import { ALL_RELEASES, pluginsOf, RELEASES, tableOf } from '../../operator/telegraf/catalog/catalog.ts';
import { checkerOf } from '../../operator/telegraf/catalog/index.ts';
import { isTable } from '../../operator/telegraf/catalog/types.ts';
import { ALLOWED, REFUSED, STANDARD_TOML } from '../../operator/telegraf/testdata/catalog-cases.ts';
import { parseToml } from '../../operator/telegraf/toml/index.ts';
import { ensureTool, freePort, run, scratch } from '../support/index.ts';

const RELEASE = RELEASES.at(-1);
const SPAN = { from: RELEASES.indexOf(RELEASE), to: RELEASES.indexOf(RELEASE) };
const VALUES = [
  '"a"',
  '"10s"',
  '"2d"',
  '"7"',
  '"true"',
  '""',
  '7',
  '1.5',
  'true',
  '[]',
  '["a"]',
  '[7]',
  '[1.5]',
];
const TABLES = ['{}', '{ a = "b" }', '{ a = 7 }', '{ a = ["b"] }', '[{}]', '[{ a = "b" }]'];
/** As opposed to a value that its plugin cannot use, of which the catalog knows nothing. */
const NAME_OR_TYPE =
  /were not used|cannot unmarshal TOML|undefined but requested|unexpected format|parsing duration/;

let telegraf: string;
let plugins: string[];

beforeAll(async () => {
  telegraf = await ensureTool('telegraf');
  plugins = (await run(telegraf, ['plugins'])).stdout.match(/^\w+\.\w+/gm);
}, 900_000);

/** Telegraf's error on loading a text, or ''. A second file stops it before any plugin can start or connect. */
async function loadError(text: string): Promise<string> {
  const folder = scratch({ 'tried.conf': text, 'stop.conf': '[' });
  const args = ['--config', join(folder, 'tried.conf'), '--config', join(folder, 'stop.conf')];
  const { stderr } = await run(telegraf, args);
  const error = stderr.slice(stderr.lastIndexOf('E! '));
  return /stop\.conf.*(failed|rror)/.test(error) ? '' : error;
}

const issuesOf = (text: string) => checkerOf(parseToml(text).sections)(`telegraf:${RELEASE}`);

/** One option of these tables, or a near miss, with a value of any type or an option of the table inside it. */
function optionIn(tables: string[]): fc.Arbitrary<string> {
  const known = tables.map((name) => tableOf(name, SPAN));
  const names = [...tables.flatMap((name) => [...tableOf(name, ALL_RELEASES).names]), 'lvm', 'absent'];
  const respellings = [(key) => key.toUpperCase(), (key) => key.replaceAll('_', ''), (key) => `${key}s`];
  const respell = fc.oneof(
    { weight: 5, arbitrary: fc.constant((key) => key) },
    { weight: 1, arbitrary: fc.constantFrom(...respellings) },
  );
  return fc.tuple(fc.constantFrom(...names), respell).chain(([key, change]) => {
    const inner = known.flatMap(({ options }) => options.get(key) ?? [])[0]?.replace('[]', '') ?? '';
    const value = isTable(inner)
      ? optionIn([inner]).chain((option) => fc.constantFrom(`[{ ${option} }]`, `{ ${option} }`))
      : fc.constantFrom(...VALUES, ...VALUES, ...TABLES);
    return value.map((written) => `${change(key)} = ${written}`);
  });
}

test('the catalog has every plugin and format of this Telegraf', () => {
  expect(plugins.length).toBeGreaterThan(50);
  const lacking = plugins.filter((name) => !pluginsOf(name.split('.')[0], SPAN).includes(name.split('.')[1]));
  expect(lacking).toEqual([]);
});

test.each(REFUSED)('Telegraf refuses %j', async (text) => {
  expect(await loadError(text)).toContain('tried.conf');
});

test.each(ALLOWED)('Telegraf loads %j', async (text) => {
  expect(await loadError(text)).toBe('');
});

test('Telegraf refuses what the catalog refuses, and finds no wrong name or type in the rest', async () => {
  const configs = fc
    .constantFrom(
      'agent',
      ...plugins.filter((name) => /^(inputs|outputs|processors|aggregators)\./.test(name)),
    )
    .chain((name) => {
      const header = name === 'agent' ? '[agent]' : `[[${name}]]`;
      const plain = fc.oneof(optionIn([name]), optionIn([name]), optionIn([name, name.split('.')[0]]));
      const kind = ['parsers', 'serializers'].find((each) => tableOf(name, SPAN).traits.has(each));
      const withFormat = (kind ? ['json', 'prometheus', 'influx'] : []).map((format) =>
        optionIn([`${kind}.${format}`, `${kind}.json`]).map(
          (option) => `data_format = "${format}"\n${option}`,
        ),
      );
      return fc.oneof(plain, plain, ...withFormat).map((option) => `${header}\n${option}\n`);
    });
  const counts = { refused: 0, allowed: 0 };
  for (const text of fc.sample(configs, runs(200))) {
    const issues = issuesOf(text);
    const error = await loadError(text);
    if (issues.some(({ isCertain }) => isCertain)) {
      counts.refused++;
      expect.soft(error, text).not.toBe('');
    } else if (issues.length === 0) {
      counts.allowed++;
      expect.soft(error, text).not.toMatch(NAME_OR_TYPE);
    }
  }
  expect(Math.min(counts.refused, counts.allowed)).toBeGreaterThan(20);
}, 3_600_000);

test.each(Object.entries(STANDARD_TOML))('Telegraf loads %s only as we rewrite it', async (_name, inputs) => {
  expect(await loadError(inputs)).not.toBe('');
  expect(await loadError(injected({ inputs }).config)).toBe('');
});

test.each([
  [
    'a foreign table in its class',
    { ports: '80' },
    { classes: { default: `[contact]\nchat = "a"\n${OUTPUT}` } },
  ],
  ['a bare option', { ports: '80', inputs: 'url_tag = "at"' }, { flags: ['--compat=influxdata'] }],
])('Telegraf loads the config of a pod with %s', async (_name, annotations, options) => {
  expect(await loadError(injected(annotations, options).config)).toBe('');
});

test('Telegraf expands the variables of a scrape', async () => {
  const annotations = { port: '${AT}', scheme: '$WAY', interval: '${EVERY}', 'secret-env': 'settings' };
  const folder = scratch({
    'telegraf.conf': injected(annotations, { flags: ['--compat=influxdata'] }).config,
  });
  const env = { AT: String(await freePort()), WAY: 'http', EVERY: '5s' };
  const { stderr } = await run(telegraf, ['--test', '--config', join(folder, 'telegraf.conf')], { env });
  expect(stderr).toContain(`http://127.0.0.1:${env.AT}/metrics`);
});
