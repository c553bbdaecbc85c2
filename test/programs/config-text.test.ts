// Checks against real Telegraf our TOML checker, and every kind of config that we render.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:https';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { issueCertificate } from '../../operator/base/certificate.ts';
import { parseDuration } from '../../operator/base/duration.ts';
import { runs } from '../../operator/base/testdata/fuzz.ts';
import { decide } from '../../operator/injection/decide.ts';
import { IDLE_DATA } from '../../operator/injection/render-input.ts';
import { EXAMPLES } from '../../operator/injection/testdata/examples.ts';
import { environmentOf, GATES, injected } from '../../operator/injection/testdata/fixtures.ts';
import { SECRETS_PATH } from '../../operator/telegraf/names.ts';
import * as arbitrary from '../../operator/telegraf/testdata/arbitraries.ts';
import { ACCEPTED, REFUSED, WITH_VARIABLES } from '../../operator/telegraf/testdata/toml-cases.ts';
import { checkToml, normalizeToml, tomlTable } from '../../operator/telegraf/toml/index.ts';
import { ensureTool, eventually, freePort, run, scratch, startTelegraf } from '../support/index.ts';

const STRICT = '--strict-env-handling';
const NON_STRICT = '--non-strict-env-handling';

/** Telegraf parses each file by itself, so one run checks many texts. Gives its error, or ''. */
async function errorOf(texts: string[], flag = STRICT): Promise<string> {
  const files = Object.fromEntries(texts.map((text, index) => [`${index}.conf`, text]));
  const args = ['config', 'check', flag, '--config-directory', scratch(files)];
  const { status, stderr } = await run(await ensureTool('telegraf'), args, { env: { N: '5' } });
  if (status === 0) return '';
  const culprit = texts[Number(/(\d+)\.conf failed/.exec(stderr)?.[1])];
  return `${stderr.slice(stderr.lastIndexOf('E! '))}${JSON.stringify(culprit) ?? ''}`;
}

/** Starts Telegraf as the kubelet would start this sidecar. `secrets` gives the variables that come from elsewhere. */
function startSidecar({ container, data }, { args = [], secrets = {} } = {}) {
  const env = Object.fromEntries(
    container.env.map(({ name, value }) => [name, value ?? secrets[name] ?? name.toLowerCase()]),
  );
  return startTelegraf(data, { env, args: [...container.command.slice(3), ...args], paths: [SECRETS_PATH] });
}

describe('the TOML checker', () => {
  test('Telegraf loads what it accepts', async () => {
    expect(await errorOf(Object.values(ACCEPTED))).toBe('');
    expect(await errorOf(Object.values(WITH_VARIABLES), NON_STRICT)).toBe('');
  });

  test('a variable outside quotes needs the flag that we add', async () => {
    expect(await errorOf([WITH_VARIABLES['a value']])).toContain('invalid TOML syntax');
  });

  test('Telegraf refuses a string that demands a variable which is unset', async () => {
    expect(await errorOf(['[global_tags]\na = "${UNSET:?why}"'])).toContain('UNSET');
  });

  test.each(Object.entries(REFUSED))('Telegraf refuses %s', async (_name, [text]) => {
    expect(await errorOf([text])).toContain('.conf failed');
  });

  test('both agree on mistyped configs', async () => {
    const outcomes = new Set();
    const agrees = fc.asyncProperty(arbitrary.mutatedToml, async (text) => {
      const problem = checkToml(text);
      const error = await errorOf([normalizeToml(text)]);
      outcomes.add(problem === undefined);
      // Only Telegraf knows its plugins and their options, so it may refuse more, but never for syntax.
      if (problem) expect(error).not.toBe('');
      else expect(error).not.toMatch(/error parsing data|invalid configuration|unsupported config format/);
    });
    await fc.assert(agrees, { ...runs(60), endOnFailure: true });
    expect(outcomes.size).toBe(2);
  }, 3_600_000);
});

describe('rendered configs', () => {
  test.each(Object.entries(EXAMPLES))('Telegraf starts on the example %s', async (_name, example) => {
    const { injections } = injected(example.annotations, example);
    expect(injections).not.toEqual([]);
    for (const injection of injections) {
      await using telegraf = await startSidecar(injection, { args: ['--debug'] });
      await telegraf.prints('Starting service inputs');
    }
  });

  test('Telegraf starts on the idle config', async () => {
    await using telegraf = await startTelegraf(IDLE_DATA, { args: ['--debug'] });
    await telegraf.prints('Starting service inputs');
  });

  test.each([
    ['jmickey', STRICT],
    ['influxdata', STRICT],
    ['jmickey', NON_STRICT],
  ])('Telegraf loads what any annotations give with --compat=%s and %s', async (compat, flag) => {
    const environment = environmentOf({ flags: [`--compat=${compat}`, GATES] });
    const configs = fc
      .sample(arbitrary.pod, runs(300))
      .flatMap((pod) => decide(pod, 'shop', environment).injections)
      .map(({ data }) => data['telegraf.conf']);
    expect(configs.length).toBeGreaterThan(200);
    expect(await errorOf(configs, flag)).toBe('');
  });

  test('Telegraf and we read the same durations', async () => {
    const texts = [...new Set(fc.sample(arbitrary.duration, runs(400)))];
    const configOf = (interval) => injected({ ports: '80', interval }).config;
    expect(await errorOf(texts.map(configOf))).toBe('');
    // Telegraf also takes signs and bare numbers, which neither older operator documents.
    const refused = texts.filter(
      (text) => parseDuration(text) === undefined && !/^[-+]|^[\d._]*$/.test(text),
    );
    for (const interval of refused.slice(0, runs(8).numRuns)) {
      expect(await errorOf([tomlTable('[agent]', { interval })]), interval).toContain('.conf failed');
    }
  }, 3_600_000);

  test.each(['1500000000ns', '90000000us', '2500000µs', '61000ms', '1.5m', '.5h30s', '2d'])(
    'Telegraf and we take %s for the same time',
    async (interval) => {
      const config = `${tomlTable('[agent]', { interval })}${IDLE_DATA['telegraf.conf']}`;
      await using telegraf = await startTelegraf(config);
      // It prints the time in other units.
      const printed = await eventually(
        () => /Config: Interval:(\w[\w.]*)/.exec(telegraf.output())?.[1] ?? false,
      );
      expect(printed).not.toBe(interval);
      expect(parseDuration(interval)).toBeCloseTo(parseDuration(printed));
    },
  );

  test.each([STRICT, NON_STRICT])('a value reaches the metric as it was written, with %s', async (flag) => {
    const values = fc.sample(arbitrary.awkwardText, runs(150)).map((text) => `<${text.toWellFormed()}>`);
    const labels = Object.fromEntries(values.map((value, index) => [`t${index}`, value]));
    const config =
      tomlTable('[global_tags]', labels) + '[[inputs.mem]]\n[[outputs.file]]\ndata_format = "json"\n';
    const path = join(scratch({ 'telegraf.conf': config }), 'telegraf.conf');
    const { stdout, stderr } = await run(await ensureTool('telegraf'), ['--once', flag, '--config', path], {
      env: { A: 'expanded' },
    });
    expect(stdout, stderr).not.toBe('');
    expect(JSON.parse(stdout).tags).toMatchObject(labels);
  });
});

describe('a running sidecar', () => {
  const classes = {
    default: '[agent]\n  interval = "200ms"\n  flush_interval = "200ms"\n[[outputs.file]]\n',
  };

  test.each([
    [
      'a password',
      { 'scrape-username': 'reader', 'scrape-password-secret': 'app.password' },
      `Basic ${btoa('reader:p"w\\d')}`,
    ],
    ['a token', { 'scrape-bearer-token-secret': 'app.token' }, 'Bearer t0ken'],
    ['a token file', { 'scrape-bearer-token-file': 'FOLDER/token' }, 'Bearer from-file'],
  ])('scrapes over mutual TLS with %s', async (_name, credentials, authorization) => {
    const pair = await issueCertificate({ hosts: ['web.shop.svc'], now: Date.now(), lifetimeMs: 3_600_000 });
    const folder = scratch({ 'tls.crt': pair.cert, 'tls.key': pair.key, token: 'from-file' });
    const server = createServer(
      { ...pair, requestCert: true, rejectUnauthorized: false },
      (request, response) => {
        const isKnown =
          request.headers.authorization === authorization && request.socket.getPeerX509Certificate();
        response.writeHead(isKnown ? 200 : 401).end('app_up 1\n');
      },
    ).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');

    const annotations = {
      ...JSON.parse(JSON.stringify(credentials).replace('FOLDER', folder)),
      ports: String(server.address().port),
      interval: '200ms',
      scheme: 'https',
      'volume-mounts': JSON.stringify({ tls: folder }),
      'scrape-tls-ca': `${folder}/tls.crt`,
      'scrape-tls-cert': `${folder}/tls.crt`,
      'scrape-tls-key': `${folder}/tls.key`,
      'scrape-tls-server-name': 'web.shop.svc',
    };
    const sidecar = injected(annotations, { classes, spec: { volumes: [{ name: 'tls' }] } });
    expect(sidecar.warnings).toEqual([]);
    const secrets = { TELEGRAF_SCRAPE_PASSWORD: 'p"w\\d', TELEGRAF_SCRAPE_BEARER_TOKEN: 't0ken' };
    await using telegraf = await startSidecar(sidecar, { secrets });
    await telegraf.prints(/^app_up,.* value=1/m);
  });

  test('takes StatsD, and tags it from literals, labels and fields', async () => {
    const port = await freePort();
    const annotations = {
      statsd: String(port),
      'global-tag-literal-pod': 'is-$PODNAME',
      'global-tag-label-app': 'app',
      'global-tag-fieldref-k8s.node': 'spec.nodeName',
    };
    const sidecar = injected(annotations, { classes, metadata: { labels: { app: 'web' } } });
    await using telegraf = await startSidecar(sidecar, { secrets: { TELEGRAF_TAG_k8s_2enode: 'node-1' } });
    await using socket = createSocket('udp4');
    await eventually(() => {
      socket.send('orders:1|c|#shop:north', port, '127.0.0.1');
      expect(telegraf.output()).toMatch(
        /^orders,app=web,.*k8s.node=node-1,.*pod=is-podname,shop=north value=/m,
      );
    });
  });

  test('with no input, stays up and yields nothing', async () => {
    await using telegraf = await startSidecar(injected({ class: 'default' }, { classes }), {
      args: ['--debug'],
    });
    await telegraf.prints(/(Buffer fullness.*){3}/s);
    expect(telegraf.output()).not.toContain('Wrote batch');
  });
});
