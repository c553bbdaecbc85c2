// Texts that worked under one of the two older operators, and mistakes that would stop a sidecar.
import { parse } from 'smol-toml';
import { describe, expect, test } from 'vitest';
import { classFromFile } from '../telegraf/class-files.ts';
import { STANDARD_TOML } from '../telegraf/testdata/catalog-cases.ts';
import { GATES, injected, OUTPUT } from './testdata/fixtures.ts';

const INFLUXDATA = { flags: ['--compat=influxdata'] };
const PORT = { ports: '9100' };
const containing = (text) => [expect.stringContaining(text)];
const exact = (text) => parse(text, { integersAsBigInt: true });

/** The pod's decision, with this text as its class file. */
function withClassFile(text, annotations = PORT, options = {}) {
  return injected(annotations, {
    ...options,
    classes: { default: classFromFile('default', text).definition },
  });
}

describe('plugins and options', () => {
  const inputs = '[[inputs.disk]]\nmountpoints = ["/"]';

  test('one that the image lacks means no sidecar, and the message names both fixes', () => {
    expect(injected({ inputs }).problems).toEqual([
      'telegraf.influxdata.com/inputs: Telegraf 1.39.3 has no option "mountpoints" in inputs.disk; use `mount_points`, or pin the image to telegraf:1.29.5, the last release that has it',
    ]);
    expect(injected({ inputs, image: 'telegraf:1.29.5' })).toMatchObject({ problems: [], warnings: [] });
  });

  test('the influxdata profile keeps the default image, and says which to pin for a removed plugin', () => {
    const httpjson = { inputs: '[[inputs.httpjson]]\nservers = ["http://127.0.0.1:1"]' };
    expect(injected(httpjson, INFLUXDATA).problems).toEqual(containing('pin the image to telegraf:1.29.5'));
    expect(injected({ ...httpjson, image: 'telegraf:1.29.5' }, INFLUXDATA).config).toContain(httpjson.inputs);
  });

  test('an image that may be a custom build gets its sidecar, and a warning', () => {
    const { config, warnings } = injected({ inputs, image: 'example.test/telegraf:1.39.3' });
    expect(config).toContain(inputs);
    expect(warnings).toEqual(containing('"mountpoints"'));
  });

  test.each([
    [{ config: OUTPUT + inputs }, 'class "default": Telegraf 1.39.3 has no option'],
    [{ config: OUTPUT, defaults: { inputs } }, 'the class default inputs: Telegraf 1.39.3 has no option'],
  ])('a class is checked against the image of each pod (%#)', (definition, problem) => {
    const options = { classes: { default: definition } };
    expect(injected(PORT, options).problems).toEqual(containing(problem));
    expect(injected({ image: 'telegraf:1.22' }, options).problems).toEqual([]);
  });

  test('a table that Telegraf never gets is not checked', () => {
    const classes = { default: OUTPUT + inputs };
    expect(injected({ inputs: '[[inputs.disk]]\n[[outputs.none]]' }, { classes }).problems).toEqual([]);
  });
});

describe('standard TOML', () => {
  const { 'a mixed array': mixed, ...unchanged } = STANDARD_TOML;

  test.each(Object.entries(unchanged))('%s: the config has the same values and types', (_name, inputs) => {
    const { config, warnings } = injected({ inputs });
    expect(warnings).toEqual([]);
    expect(exact(config).inputs).toEqual(exact(inputs).inputs);
    expect(exact(withClassFile(`${inputs}\n${OUTPUT}`, { class: 'default' }).config).inputs).toEqual(
      exact(inputs).inputs,
    );
  });

  test('integers among floats become floats', () => {
    expect(injected({ inputs: mixed }).config).toContain('percentiles = [50.0, 99.9]');
  });

  test('processors keep their order, however much blank space there is', () => {
    const names = ['rename', 'dedup', 'rename', 'strings', 'dedup'];
    const processors = names
      .map((name, index) => `[[processors.${name}]]\ntagpass.n = ["${index}"]\n`)
      .join('');
    const { config } = injected(
      { ...PORT, processors: ' '.repeat(250_000) + processors },
      { flags: [GATES] },
    );
    expect(config.match(/(?<=n = \[")\d/g)).toEqual(['0', '1', '2', '3', '4']);
  });

  test.each([
    ['[[inputs.mem]]\ntags.a = "b"\nalias = hunter2', {}, 'line 3, column 9: this is not valid TOML'],
    ['[[inputs.statsd]]\npercentiles = [inf]', {}, 'line 2, column 16: expected a value'],
    [
      '[[inputs.mem]]\ntags.a = "b"\nnamepass = ["a", 1]',
      {},
      'still fails: Telegraf refuses an array of mixed',
    ],
    [`[[inputs.mem]]\n${'a.'.repeat(20_000)}a = 1`, {}, 'dotted keys'],
    ['[[inputs.mem]]\ntags.a = "b"', INFLUXDATA, 'dotted keys'],
  ])('what cannot be rewritten is a problem (%#)', (inputs, options, problem) => {
    expect(injected({ inputs }, options).problems).toEqual(containing(problem));
  });
});

describe('class files', () => {
  test.each([
    '[contact]\nchat = "#a"\n',
    '[contact.night]\nchat = "#a"\n',
    '[[contact]]\nchat = "#a"\n',
    'contact = "#a"\n',
  ])('%j is left out, with a warning', (extra) => {
    const { config, warnings } = withClassFile(extra + OUTPUT);
    expect(Object.keys(parse(config)).sort()).toEqual(['inputs', 'outputs']);
    expect(warnings).toEqual(containing('class "default": left out "contact"'));
  });

  test('an input in the old form stays, and a table that only has its name goes', () => {
    expect(withClassFile(`[cpu]\npercpu = true\n${OUTPUT}`).config).toContain('[cpu]');
    expect(withClassFile(`[system]\nowner = "a"\n${OUTPUT}`).config).not.toContain('[system]');
  });

  test('under influxdata, which passed a foreign table on, it is a problem', () => {
    expect(withClassFile(`[contact]\n${OUTPUT}`, PORT, INFLUXDATA).problems).toEqual(
      containing('no plugin "inputs.contact"'),
    );
  });

  test.each(['', '# Bring your own.\n'])('%j leaves the outputs to the pod', (text) => {
    const inputs = `[[inputs.cpu]]\n${OUTPUT}`;
    expect(withClassFile(text, { inputs }, INFLUXDATA)).toMatchObject({ config: inputs, warnings: [] });
    expect(withClassFile(text, PORT, INFLUXDATA).problems).toEqual(containing('no output'));
  });

  test('a large one loses its comments, and nothing else', () => {
    const output = '[[outputs.file]]\n  files = ["#1"]\n';
    const { config } = withClassFile(
      `${'# Help.\n'.repeat(100_000)}${output}# More.\n[agent]\n  debug = true\n`,
    );
    expect(config).toContain(`${output}[agent]\n  debug = true\n`);
    expect(config.length).toBeLessThan(500);
  });

  test('one that is large without comments fits too', () => {
    const { problems, config } = withClassFile(`${OUTPUT}alias = "${'a'.repeat(700_000)}"`);
    expect(problems).toEqual([]);
    expect(config.length).toBeGreaterThan(700_000);
  });
});

describe('a bare option under influxdata', () => {
  test('goes to the scrape, and the plugins after it follow', () => {
    const inputs = '# Why.\nurl_tag = "at"\ntags = { a = "b" }\n[[inputs.mem]]';
    const { config, warnings } = injected({ ...PORT, statsd: 'true', inputs }, INFLUXDATA);
    expect(warnings).toEqual([]);
    expect(parse(config).inputs).toMatchObject({
      prometheus: [{ urls: ['http://127.0.0.1:9100/metrics'], url_tag: 'at', tags: { a: 'b' } }],
      statsd: [{}],
      mem: [{}],
    });
  });

  test('goes to the internal plugin where that is on', () => {
    const { config } = injected(
      { ...PORT, internal: 'true', inputs: 'collect_memstats = false' },
      INFLUXDATA,
    );
    expect(parse(config).inputs.internal).toEqual([{ collect_memstats: false }]);
  });

  test.each([
    [{ ...PORT, internal: 'true', inputs: 'url_tag = "at"' }, 'no option "url_tag" in inputs.internal'],
    [{ ...PORT, inputs: 'url_tag = "at"\nurls = []' }, 'line 2, column 1: "urls" is already defined'],
    [{ inputs: 'url_tag = "at"' }, 'needs a table header'],
  ])('is a problem where Telegraf would exit (%#)', (annotations, problem) => {
    expect(injected(annotations, INFLUXDATA).problems).toEqual(containing(problem));
  });
});

describe('the scrape', () => {
  const scrapeOf = (url) => `[[inputs.prometheus]]\nurls = ["${url}"]\n`;

  test.each(['http://127.0.0.1:9100/metrics', 'http://me:hunter2@localhost:9100'])(
    '%s again is named',
    (url) => {
      const twice = containing('"http://127.0.0.1:9100/metrics" is scraped twice');
      expect(injected({ ...PORT, inputs: scrapeOf(url) }, INFLUXDATA).warnings).toEqual(twice);
      expect(withClassFile(scrapeOf(url) + OUTPUT, PORT, INFLUXDATA).warnings).toEqual(twice);
    },
  );

  test('another path, or a scrape that replaces it, is not a duplicate', () => {
    expect(
      injected({ ...PORT, inputs: scrapeOf('http://127.0.0.1:9100/more') }, INFLUXDATA).warnings,
    ).toEqual([]);
    expect(injected({ ...PORT, inputs: scrapeOf('http://localhost:9100/metrics') }).warnings).toEqual(
      containing('replaces'),
    );
  });

  test('takes variables in its ports, scheme and interval', () => {
    const variables = { 'env-literal-AT': '1', 'env-literal-WAY': 'https' };
    const annotations = { ports: '${AT},80', scheme: '$WAY', interval: '${EVERY:-5}s', ...variables };
    const { config, warnings } = injected(annotations, INFLUXDATA);
    expect(warnings).toEqual([]);
    expect(parse(config).inputs.prometheus).toEqual([
      { urls: ['$WAY://127.0.0.1:${AT}/metrics', '$WAY://127.0.0.1:80/metrics'], interval: '${EVERY:-5}s' },
    ]);
  });

  test.each(['port', 'scheme', 'interval'])('leaves out a variable in %s that nothing sets', (key) => {
    const { config, warnings } = injected({ ...PORT, [key]: '${UNSET}' });
    expect(config).not.toContain('UNSET');
    expect(warnings).toEqual(containing('add `env-literal-UNSET`'));
  });

  test.each([
    [{ image: 'telegraf:1.26' }, []],
    [{ image: 'telegraf:1.27' }, containing('use Telegraf 1.38 or later')],
    [{ image: 'example.test/telegraf:1.37.3' }, containing('use Telegraf 1.38 or later')],
    [{ image: 'telegraf:1.38' }, []],
    [
      { inputs: '[[inputs.cpu]]\npercpu = ${ALL:-true}' },
      containing('put every variable of the config in quotes'),
    ],
  ])('warns where Telegraf would paste a password into its config (%#)', (annotations, warnings) => {
    const login = { 'scrape-username': 'me', 'scrape-password-secret': 'login.word' };
    expect(injected({ ...PORT, ...login, ...annotations }).warnings).toEqual(warnings);
  });
});
