// Checks the catalog against Telegraf's Go module: its source, its samples and the configs of its own tests.
import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { extract, pinnedRelease, sourceOf } from '../../hack/catalog/releases.ts';
import { DEFAULT_IMAGE } from '../../operator/injection/flags.ts';
import { ALL_RELEASES, factsOf, RELEASES } from '../../operator/telegraf/catalog/catalog.ts';
import { checkerOf } from '../../operator/telegraf/catalog/index.ts';
import { parseToml } from '../../operator/telegraf/toml/index.ts';
import { describeIf, findProgram } from '../support/index.ts';

/** On Linux these are stubs without options, and the rest is no plugin. */
const NOT_IN_THE_IMAGE = /^plugins\/inputs\/(win_\w+|example)\/|^testutil\//;

/** These tables stand amid their plugin's options, so once switched on they take in those that follow. */
const CAPTURING =
  / in inputs\.(ctrlx_datalayer\.subscription\.(nodes|tags)|http_response\.headers|redis\.commands)$/;

/** What the catalog says of a text, without its advice. Undefined if the text is no config. */
function problemsOf(text: string): string[] | undefined {
  const parsed = parseToml(text);
  if ('message' in parsed) return undefined;
  const issues = checkerOf(parsed.sections)(DEFAULT_IMAGE);
  return issues.map(({ message }) => message().replace(/^Telegraf \S+ has |;.*| must be.*/g, ''));
}

/** The sample with its commented headers and options switched on, as far as the result is still TOML. */
function withAllOptions(sample: string): string {
  const lines = sample.split('\n');
  for (const [index, line] of lines.entries()) {
    if (!/^\s*#\s*(\w+\s*=|\[\[?\w+\.)/.test(line)) continue;
    // An array or a long string may go on for some lines.
    for (let end = index + 1; end <= index + 15 && /^\s*#/.test(lines[end - 1] ?? ''); end++) {
      const enabled = lines.slice(index, end).map((each) => each.replace('#', ''));
      if ('message' in parseToml(lines.toSpliced(index, enabled.length, ...enabled).join('\n'))) continue;
      lines.splice(index, enabled.length, ...enabled);
      break;
    }
  }
  return lines.join('\n');
}

describeIf(findProgram('go'), 'Go is not installed', "the catalog and Telegraf's module", () => {
  let folder: string;
  const read = (pattern: string) =>
    globSync(pattern, { cwd: folder })
      .filter((name) => !NOT_IN_THE_IMAGE.test(name))
      .sort()
      .map((name) => ({ name, text: readFileSync(join(folder, name), 'utf8') }));

  beforeAll(() => {
    const source = sourceOf(pinnedRelease());
    if ('problem' in source) throw new Error(source.problem);
    folder = source.folder;
  });

  test('its newest release is the pinned one, as the generator reads it now', () => {
    expect(RELEASES.at(-1), 'run "npm run generate:catalog"').toBe(pinnedRelease());
    const [{ tables }] = extract([folder]);
    expect(Object.keys(tables).length).toBeGreaterThan(500);
    for (const [name, facts] of Object.entries(tables)) {
      const stored = factsOf(name).filter(({ word, to }) => to === ALL_RELEASES.to && !word.includes('>'));
      expect(stored.map(({ word }) => word).sort(), name).toEqual(Object.keys(facts).sort());
    }
  }, 600_000);

  test('every sample passes, but for a mistake of its own', () => {
    const samples = read('**/sample.conf');
    expect(samples.length).toBeGreaterThan(350);
    expect(samples.flatMap(({ name, text }) => problemsOf(text) ?? `${name} is no TOML`)).toEqual([
      // It puts a boolean in quotes.
      '"use_multi_measure_records" in outputs.timestream',
    ]);
  });

  test('so do the options that the samples leave in comments', () => {
    const samples = read('**/sample.conf').map(({ text }) => withAllOptions(text));
    expect(samples.join('\n').match(/^\s*\w+\s*=/gm).length).toBeGreaterThan(3000);
    const problems = [...new Set(samples.flatMap(problemsOf))].filter((problem) => !CAPTURING.test(problem));
    expect(problems).toEqual([
      // Telegraf has removed these, and its samples still show them.
      ...['ssl_ca', 'ssl_cert', 'ssl_key'].map((key) => `no option "${key}" in inputs.burrow`),
      // These samples give a type or a name that the plugin's source does not have.
      '"sampling_interval" in inputs.intel_rdt',
      '"tagdrop" in inputs.minecraft',
      '"monitor_kubernetes_pods_port" in inputs.prometheus',
      'no option "nocheck" in inputs.smartctl',
      ...['query_version', 'azuredb'].map((key) => `no option "${key}" in inputs.sqlserver`),
      ...['ssl_ca', 'ssl_cert', 'ssl_key'].map((key) => `no option "${key}" in inputs.vsphere`),
      'no option "name_field_no_prefix" in outputs.graylog',
      '"use_multi_measure_records" in outputs.timestream',
    ]);
  });

  test("the configs of Telegraf's own tests pass, but for those that it must refuse", () => {
    const configs = read('**/*.{conf,toml}')
      .filter(({ name }) => !/sample\.conf$|^migrations\/.*\/telegraf\.conf$|\/shim\//.test(name))
      // Some are fragments, or belong to other programs.
      .filter(({ text }) =>
        /^\s*\[\[?(agent\]|(inputs|outputs|processors|aggregators|secretstores)\.)/m.test(text),
      )
      // Their own mocks for a plugin with a format. The others are not in any image.
      .map(({ name, text }) => ({
        name,
        text: text
          .replaceAll(/\binputs\.(test|parser\w*)\b/g, 'inputs.file')
          .replaceAll('inputs.dummy', 'inputs.redis')
          .replaceAll(/\boutputs\.(dummy|serializer_test_\w+)\b/g, 'outputs.file')
          .replaceAll(/\bprocessors\.(processor\w*|parser_test)\b/g, 'processors.parser')
          // And the options of those mocks.
          .replaceAll(
            /^\s*(\[inputs\.file\.(additional_params|default_tag_defs)\][^[]*|batch = true)$/gm,
            '',
          ),
      }))
      .filter(({ text }) => !/\.(statetest|memcached)\]/.test(text));
    expect(configs.length).toBeGreaterThan(500);
    const refused = configs.filter(({ text }) => problemsOf(text)?.length !== 0).map(({ name }) => name);
    // Those on comments are never loaded, and are no TOML to Telegraf either.
    const isBad = (name) =>
      /^config\/testdata\/(invalid_field|wrong_field_type|non_slice|tagfilter_invalid|envvar_comments)/.test(
        name,
      );
    expect(refused).toEqual(configs.map(({ name }) => name).filter(isBad));
  });

  test('each plugin or option that a migration removes is named with its last release', () => {
    const messages = read('migrations/**/telegraf.conf').flatMap(({ text }) => {
      const parsed = parseToml(text.replaceAll('inputs.dummy', 'inputs.redis'));
      return 'message' in parsed
        ? []
        : checkerOf(parsed.sections)(DEFAULT_IMAGE).map(({ message }) => message());
    });
    expect(messages.length).toBeGreaterThan(80);
    expect(messages.filter((message) => !message.includes('the last release that has it'))).toEqual([]);
  });
});
