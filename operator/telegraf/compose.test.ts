import { parse } from 'smol-toml';
import { expect, test } from 'vitest';
import { DEFAULT_IMAGE } from '../injection/settings.ts';
import { classOf, OUTPUT } from '../injection/testdata/fixtures.ts';
import { composeConfig } from './compose.ts';

const INPUT = '[[inputs.mem]]\n';
const ARC = { arc: { url: 'http://arc:8000', database: 'metrics' }, secrets: { arc_token: 'first' } };

function compose(written, { toml = INPUT, image = DEFAULT_IMAGE, additions = () => [] } = {}) {
  const agent = {
    role: 'collector',
    namespace: 'a',
    secretName: 'b',
    image,
    labels: {},
    settings: {},
    secretsPath: '/s',
  };
  const classes = written.map((each, index) => classOf(`c${index}`, each));
  const composed = composeConfig({ classes, toml, agent, additions });
  return { ...composed, config: composed.data?.['telegraf.conf'] };
}

test('a class is kept as it was written', () => {
  const text = `# Why.\n[[processors.strings]]\n[agent] # Here.\n[[processors.noise]] scale = 1.0 alias = '\${A}'\n${OUTPUT}`;
  expect(compose([text]).config).toBe(text + INPUT);
});

test('agent and global_tags merge by key, and the later text wins', () => {
  const first = `[agent]\ninterval = "1s"\ndebug = true\n[global_tags]\n"a" = "1"\n${OUTPUT}`;
  const { config } = compose([first, 'global_tags = { a = "2", b = "3" }'], {
    toml: `[agent]\ninterval = "2s"\n${INPUT}`,
  });
  expect(parse(config)).toMatchObject({
    agent: { interval: '2s', debug: true },
    global_tags: { a: '2', b: '3' },
  });
});

test('a new token changes the secret store and not the config', () => {
  const [before, after] = [compose([ARC]), compose([{ ...ARC, secrets: { arc_token: 'second' } }])];
  expect(after.data).toEqual({ ...before.data, arc_token: 'second' });
  expect(parse(after.config).secretstores).toEqual({
    docker: [{ id: 'operator', path: '/s', dynamic: true }],
  });
});

test('a config that reads no secret declares no store, so that an old image can load it', () => {
  expect(compose([`# @{operator:unused}\n${OUTPUT}`]).config).not.toContain('secretstores');
});

test('additions come before other outputs, and learn the longest interval', () => {
  const additions = ({ cycleMs }) => [
    { toml: `[[outputs.heartbeat]] # ${cycleMs}\n`, secrets: { beat: 'x' }, warnings: ['mind'] },
  ];
  const composed = compose([`[agent]\ninterval = "20s"\nflush_interval = 90\n${OUTPUT}`], { additions });
  expect(composed).toMatchObject({
    config: expect.stringMatching(/^\[\[outputs.heartbeat]] # 90000/),
    data: { beat: 'x' },
    warnings: ['mind'],
  });
});

test.each([
  ['telegraf:1.39.3', ['--non-strict-env-handling']],
  ['telegraf:latest', ['--non-strict-env-handling']],
  ['telegraf:1.30', []],
])('a variable outside quotes gives %s the flags %j', (image, flags) => {
  expect(compose([OUTPUT], { toml: `${INPUT}interval = \${N}`, image }).flags).toEqual(flags);
});

const STORE = '[[secretstores.os]]\nid = "vault"\n';
const EXPORTER = { prometheus: { port: 9273, path: '/metrics' } };

test.each([
  [['[agent]'], 'no output; add one to the class "c0"'],
  [[`${OUTPUT}x`], 'class "c0", line 3, column 2'],
  [[ARC, ARC], 'both write to Arc'],
  [[EXPORTER, EXPORTER], 'both listen on port 9273'],
  [[{ config: OUTPUT, secrets: { a: '1' } }, { secrets: { a: '2' } }], 'both have a secret named a'],
  [[OUTPUT + STORE, STORE], 'two secret stores have the id "vault"'],
  [[`${OUTPUT}headers = { a = "@{operator:typo}" }`], 'reads @{operator:typo}'],
  [
    [`${OUTPUT}[inputs.mem]`],
    'class "c0" does not fit with the rest of the config: "mem" is already defined',
  ],
  [[{ config: OUTPUT, secrets: { a: 'x'.repeat(2 ** 20) } }], 'over the 1 MiB'],
])('what Telegraf would exit on is a problem (%#)', (classes, problem) => {
  expect(compose(classes).problem).toContain(problem);
});

test('an image without secret stores is a problem for a class that reads one', () => {
  const written = { config: `${OUTPUT}token = "@{operator:a}"`, secrets: { a: '1' } };
  expect(compose([written], { image: 'telegraf:1.22' }).problem).toContain('1.27 or later');
});
