// Real kubectl and our client read the same kubeconfig, and a real API server says who each of them is.
import { once } from 'node:events';
import { chmodSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { Command } from 'commander';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { parse, stringify } from 'yaml';
import { ControlPlane } from '../../hack/control-plane/index.ts';
import { put } from '../../hack/control-plane/install.ts';
import { eventually } from '../../hack/control-plane/waiting.ts';
import { UsageError } from '../../operator/base/errors.ts';
import { clusterOptions } from '../../operator/cli/cluster-options.ts';
import { connect } from '../../operator/kube/client.ts';
import { serviceAccounts } from '../../operator/kube/types.ts';
import { bundle, describeIf, ensureTool, findProgram, run, runCli, scratch } from '../support/index.ts';
import { clientCertificate, listen, startProxies } from './kubeconfig-support.ts';

const [V1, BETA] = ['v1', 'v1beta1'].map((version) => `client.authentication.k8s.io/${version}`);
const [ANN, BEN] = ['ann', 'ben'].map((name) => `system:serviceaccount:default:${name}`);
const [carol, dave] = ['carol', 'dave'].map(clientCertificate);
const PROXY_VARIABLES = ['HTTPS_PROXY', 'HTTP_PROXY', 'NO_PROXY'].flatMap((name) => [
  name,
  name.toLowerCase(),
]);
/** Prints the file `reply` of its own folder, and records how it was called. */
const PLUGIN = `#!/bin/sh
here=$(dirname "$0")
printf '{"info":%s,"args":"%s","region":"%s"}\\n' "$(printf %s "$KUBERNETES_EXEC_INFO")" "$*" "$REGION" >>"$here/calls"
cat "$here/reply"`;

let plane: ControlPlane;
let proxies, port;
const tokens = {};

beforeAll(async () => {
  const authorities = join(scratch({ 'ca.crt': carol.cert + dave.cert }), 'ca.crt');
  plane = await ControlPlane.start(scratch(), { flags: [`--client-ca-file=${authorities}`] });
  ({ port } = new URL(plane.url));
  proxies = await startProxies(Number(port));
  tokens.admin = parse(readFileSync(plane.kubeconfig, 'utf8')).users[0].user.token;
  for (const name of ['ann', 'ben']) {
    const account = { namespace: 'default', name };
    await eventually(() => put(plane.client, serviceAccounts, { metadata: account }));
    tokens[name] = await plane.tokenOf(account);
  }
});
afterAll(() => plane?.stop());
afterEach(() => vi.unstubAllEnvs());

function config({ cluster = {}, user = { token: tokens.ann }, context = {}, name = 'main', ...rest } = {}) {
  return stringify({
    clusters: [
      { name, cluster: { server: plane.url, 'certificate-authority-data': btoa(plane.ca), ...cluster } },
    ],
    users: [{ name, user }],
    contexts: [{ name, context: { cluster: name, user: name, ...context } }],
    'current-context': name,
    ...rest,
  });
}

const NO_CA = { 'certificate-authority-data': undefined };
const asData = ({ cert, key }) => ({ 'client-certificate-data': btoa(cert), 'client-key-data': btoa(key) });
const reply = (status, apiVersion = V1) => JSON.stringify({ apiVersion, kind: 'ExecCredential', status });
const plugin = (exec = {}) => ({
  exec: { apiVersion: V1, command: './login', interactiveMode: 'Never', ...exec },
});

/** A home directory with the files. `list` becomes KUBECONFIG, and `~` in a flag that directory. */
function prepare({ files = {}, list = ['config'], flags = [], env = {}, ...settings }) {
  const home = scratch({
    config: config(settings),
    login: PLUGIN,
    reply: reply({ token: tokens.ben }),
    ...files,
  });
  chmodSync(join(home, 'login'), 0o755);
  for (const name of [...PROXY_VARIABLES, 'KUBERNETES_SERVICE_HOST', 'KUBERC']) vi.stubEnv(name, undefined);
  vi.stubEnv('HOME', home).stubEnv('KUBECONFIG', list.map((file) => file && join(home, file)).join(':'));
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value.replace('~', home));
  return { home, flags: flags.map((flag) => flag.replace('~', home)) };
}

function takeCalls(home: string) {
  const file = join(home, 'calls');
  const lines = existsSync(file) ? readFileSync(file, 'utf8').trim().split('\n') : [];
  rmSync(file, { force: true });
  return lines.map((line) => JSON.parse(line));
}

const REVIEW = { method: 'POST', path: '/apis/authentication.k8s.io/v1/selfsubjectreviews', body: {} };
const whoAmI = async (client) => (await client.request(REVIEW)).status.userInfo;

async function askKubectl(flags: string[]) {
  const args = ['create', `--raw=${REVIEW.path}`, '--filename=-', ...flags];
  const { status, stdout, stderr } = await run(await ensureTool('kubectl'), args, { input: '{}' });
  return status === 0 ? JSON.parse(stdout).status.userInfo : new Error(stderr);
}

async function askOurs(flags: string[]) {
  const command = clusterOptions().reduce((built, option) => built.addOption(option), new Command());
  try {
    const { client } = await connect(command.parse(flags, { from: 'user' }).opts());
    return await whoAmI(client).finally(() => client.transport.close());
  } catch (error) {
    return error;
  }
}

/** Who each client is, which proxy it went through, and how it called the plugin. */
async function compare(settings) {
  const { home, flags } = prepare(settings);
  const observe = async (ask) => ({
    user: await ask(flags),
    proxies: proxies.takeUses(),
    calls: takeCalls(home),
  });
  return { kubectl: await observe(askKubectl), ours: await observe(askOurs) };
}

describe('both are the same user', () => {
  const other = () => config({ name: 'other', user: { token: tokens.ben } });
  const admin = (user = {}) => ({ token: tokens.admin, ...user });
  // Go uses no proxy for a loopback address. This one is not, but also leads to this machine.
  const remote = () => ({ server: `https://0.0.0.0:${port}`, 'tls-server-name': '127.0.0.1' });
  const proxied = (env) => ({ cluster: remote(), env: { HTTPS_PROXY: `http://${proxies.http}`, ...env } });

  test.each(
    [
      ['the home directory', ANN, () => ({ list: [], files: { '.kube/config': config() } })],
      [
        '--kubeconfig before KUBECONFIG',
        BEN,
        () => ({ files: { other: other() }, flags: ['--kubeconfig=~/other'] }),
      ],
      [
        'missing, empty and repeated files',
        ANN,
        () => ({ list: ['gone', '', 'empty', 'config', 'config'], files: { empty: '' } }),
      ],
      ['the first current-context', ANN, () => ({ list: ['config', 'other'], files: { other: other() } })],
      [
        'a later current-context',
        BEN,
        () => ({ 'current-context': '', list: ['config', 'other'], files: { other: other() } }),
      ],
      [
        'the first user of a name, whole',
        ANN,
        () => ({ list: ['config', 'b'], files: { b: config({ user: admin({ as: 'eve' }) }) } }),
      ],
      [
        '--context',
        BEN,
        () => ({ list: ['config', 'other'], files: { other: other() }, flags: ['--context=other'] }),
      ],
      [
        '--user and --cluster',
        BEN,
        () => ({
          cluster: NO_CA,
          list: ['config', 'other'],
          files: { other: other() },
          flags: ['--user=other', '--cluster=other'],
        }),
      ],
      ['empty flags', ANN, () => ({ flags: ['--context=', '--as=', '--token=', '--request-timeout=0'] })],
      [
        'nulls and unknown keys',
        ANN,
        () => ({ preferences: null, colour: 1, user: { token: tokens.ann, exec: null, as: '' } }),
      ],
      ['a name that looks like a date', ANN, () => ({ name: '2025-01-02' })],
      ['carriage returns', ANN, () => ({ files: { config: config().replaceAll('\n', '\r') } })],
      ['UTF-16', ANN, () => ({ files: { config: Buffer.from(`\ufeff${config()}`, 'utf16le') } })],
      [
        'flags alone',
        BEN,
        () => ({
          list: ['gone'],
          files: { ca: plane.ca },
          flags: ['-s', plane.url, '--certificate-authority=~/ca', `--token=${tokens.ben}`],
        }),
      ],
      [
        'paths relative to their own file',
        'carol',
        () => ({
          list: ['a/config', 'b/config'],
          files: {
            'a/config': config({ cluster: { ...NO_CA, 'certificate-authority': 'ca' }, users: [] }),
            'a/ca': plane.ca,
            'b/config': config({ user: { 'client-certificate': 'crt', 'client-key': '../key' } }),
            'b/crt': carol.cert,
            key: carol.key,
          },
        }),
      ],
      [
        'certificate flags',
        'dave',
        () => ({ files: dave, flags: ['--client-certificate=~/cert', '--client-key=~/key'] }),
      ],
      ['tokenFile', BEN, () => ({ user: { tokenFile: 'token' }, files: { token: `${tokens.ben}\n` } })],
      [
        'tokenFile before token',
        BEN,
        () => ({ user: { tokenFile: 'token', token: tokens.ann }, files: { token: tokens.ben } }),
      ],
      ['token, if tokenFile is missing', ANN, () => ({ user: { tokenFile: 'gone', token: tokens.ann } })],
      [
        'impersonation',
        'Zoë',
        () => ({
          user: admin({
            as: 'Zoë',
            'as-uid': '7',
            'as-groups': ['a, b', 'c'],
            'as-user-extra': { 'acme.test/team (1)%': ['x', 'z'] },
          }),
        }),
      ],
      [
        'impersonation flags',
        'bob',
        () => ({
          user: admin({ as: 'eve', 'as-uid': '7', 'as-groups': ['old'] }),
          flags: ['--as=bob', '--as-group=a,b', '--as-group=c'],
        }),
      ],
      ['tls-server-name', ANN, () => ({ cluster: remote() })],
      [
        '--insecure-skip-tls-verify drops the CA',
        ANN,
        () => ({
          cluster: { 'certificate-authority-data': btoa(dave.cert) },
          flags: ['--insecure-skip-tls-verify'],
        }),
      ],
      [
        '--server drops tls-server-name',
        ANN,
        () => ({ cluster: { 'tls-server-name': 'wrong.test' }, flags: [`--server=${plane.url}/`] }),
      ],
      [
        'a plugin with arguments and variables',
        BEN,
        () => ({ user: plugin({ args: ['a b', '$HOME'], env: [{ name: 'REGION', value: 'north' }] }) }),
      ],
      [
        'a plugin on PATH, in v1beta1',
        BEN,
        () => ({
          user: plugin({ apiVersion: BETA, command: 'login', interactiveMode: undefined }),
          files: { reply: reply({ token: tokens.ben }, BETA) },
          env: { PATH: `~:${process.env.PATH}` },
        }),
      ],
      [
        'a plugin that is told the cluster',
        BEN,
        () => ({
          user: plugin({ provideClusterInfo: true }),
          cluster: {
            ...remote(),
            extensions: [{ name: 'client.authentication.k8s.io/exec', extension: { audience: 'a' } }],
          },
        }),
      ],
      [
        'a plugin that gives a certificate',
        'carol',
        () => ({
          user: plugin(),
          files: { reply: reply({ clientCertificateData: carol.cert, clientKeyData: carol.key }) },
        }),
      ],
      ['--token before a plugin', ANN, () => ({ user: plugin(), flags: [`--token=${tokens.ann}`] })],
      ['a certificate before a plugin', 'dave', () => ({ user: { ...plugin(), ...asData(dave) } })],
      ['HTTPS_PROXY', ANN, () => proxied(), ['http']],
      [
        'https_proxy without a scheme',
        ANN,
        () => ({ cluster: remote(), env: { https_proxy: `me:p%40ss@${proxies.http}` } }),
        [`http Basic ${btoa('me:p@ss')}`],
      ],
      ['HTTP_PROXY is not for https', ANN, () => ({ cluster: remote(), env: { HTTP_PROXY: proxies.http } })],
      ['no proxy for loopback', ANN, () => ({ env: { HTTPS_PROXY: proxies.http } })],
      ['NO_PROXY with a range', ANN, () => proxied({ NO_PROXY: 'a.test, 0.0.0.0/8' })],
      ['no_proxy with a port', ANN, () => proxied({ no_proxy: `0.0.0.0:${port}` })],
      ['NO_PROXY with another port', ANN, () => proxied({ NO_PROXY: '0.0.0.0:1' }), ['http']],
      [
        'proxy-url despite NO_PROXY',
        ANN,
        () => ({ cluster: { 'proxy-url': `http://${proxies.http}` }, env: { NO_PROXY: '*' } }),
        ['http'],
      ],
      [
        'a SOCKS5 proxy-url',
        ANN,
        () => ({ cluster: { 'proxy-url': `socks5://${proxies.socks}` } }),
        ['socks5'],
      ],
    ].map(([title, username, settings, via = []]) => ({ title, username, settings, via })),
  )('$title', async ({ username, settings, via }) => {
    const { kubectl, ours } = await compare(settings());
    expect(kubectl).toMatchObject({ user: { username }, proxies: via });
    expect(ours).toEqual(kubectl);
  });
});

describe('both refuse', () => {
  test.each([
    ['a missing --kubeconfig', /gone: ENOENT/, () => ({ flags: ['--kubeconfig=~/gone'] })],
    [
      'a broken file later in the list',
      /bad: line 1 is not valid YAML \(\w+\)$/,
      () => ({ list: ['config', 'bad'], files: { bad: 'token: "hunter2' } }),
    ],
    [
      'a value of the wrong type',
      /users\[0\]\.user\["as-groups"\]: .*expected array/,
      () => ({ user: { 'as-groups': 'a' } }),
    ],
    [
      'a name twice in one file',
      /more than one user named "a"/,
      () => ({
        users: [
          { name: 'a', user: {} },
          { name: 'a', user: {} },
        ],
      }),
    ],
    [
      'Latin-1',
      /not valid for encoding utf-8/,
      () => ({ files: { config: Buffer.from(config({ name: 'Zoë' }), 'latin1') } }),
    ],
    ['an unknown context', /no context named "gone"/, () => ({ flags: ['--context=gone'] })],
    ['an unknown user', /no user named "gone"/, () => ({ flags: ['--user=gone'] })],
    [
      'a CA twice',
      /certificate-authority and certificate-authority-data/,
      () => ({ cluster: { 'certificate-authority': 'ca' }, files: { ca: plane.ca } }),
    ],
    [
      'a CA without verification',
      /insecure-skip-tls-verify are both set/,
      () => ({ cluster: { 'insecure-skip-tls-verify': true } }),
    ],
    [
      'a certificate without its key',
      /needs client-key/,
      () => ({ user: { 'client-certificate-data': btoa(carol.cert) } }),
    ],
    [
      "another certificate's key",
      /not a matching pair/,
      () => ({ user: asData({ ...carol, key: dave.key }) }),
    ],
    ['a missing tokenFile', /ENOENT.*gone/, () => ({ user: { tokenFile: 'gone' } })],
    ['groups without a user', /add --as/, () => ({ flags: ['--as-group=a'] })],
    [
      'a proxy of another kind',
      /proxy-url must be/,
      () => ({ cluster: { 'proxy-url': `ftp://${proxies.http}` } }),
    ],
    [
      'a missing plugin',
      /not found. Ask the help desk/,
      () => ({ user: plugin({ command: 'no-such-plugin', installHint: 'Ask the help desk' }) }),
    ],
    ['a plugin that fails', /exit status 1/, () => ({ user: plugin({ command: 'false' }) })],
    [
      'a v1 plugin without interactiveMode',
      /exec.interactiveMode must be/,
      () => ({ user: plugin({ interactiveMode: undefined }) }),
    ],
    [
      'a plugin that needs a terminal',
      /needs a terminal/,
      () => ({ user: plugin({ interactiveMode: 'Always' }) }),
    ],
    [
      'a reply in another version',
      /correct exec.apiVersion/,
      () => ({ user: plugin(), files: { reply: reply({ token: tokens.ben }, BETA) } }),
    ],
    [
      'a reply that is only a token',
      /did not print an ExecCredential with a status$/,
      () => ({ user: plugin(), files: { reply: tokens.ben } }),
    ],
    [
      'a removed auth provider',
      /use gke-gcloud-auth-plugin/,
      () => ({ user: { 'auth-provider': { name: 'gcp' } } }),
    ],
  ])('%s', async (_title, message, settings) => {
    const { kubectl, ours } = await compare(settings());
    expect(kubectl.user).toBeInstanceOf(Error);
    expect(ours.user).toBeInstanceOf(UsageError);
    expect(ours.user.message).toMatch(message);
  });

  test.each([
    ['an unknown CA', () => NO_CA, /self.signed/],
    ['another server name', () => ({ 'tls-server-name': 'wrong.test' }), /wrong\.test/],
  ])('%s', async (_title, cluster, message) => {
    const { kubectl, ours } = await compare({ cluster: cluster() });
    expect(kubectl.user.message).toContain('x509');
    expect(ours.user.message).toMatch(message);
  });
});

test('both refresh an OIDC token, and save the new tokens', async () => {
  const key = readFileSync(join(plane.directory, 'tls.key'));
  const issuer = createServer({ cert: plane.ca, key }, async (request, response) => {
    response.setHeader('content-type', 'application/json');
    if (request.method === 'GET') return response.end(JSON.stringify({ token_endpoint: `${url}/token` }));
    const form = new URLSearchParams(await text(request));
    if (form.get('refresh_token') !== 'first' || form.get('client_secret') !== 's&cret')
      return response.writeHead(401).end('{}');
    response.end(JSON.stringify({ access_token: 'a', id_token: tokens.ben, refresh_token: 'second' }));
  });
  const url = `https://127.0.0.1:${await listen(issuer)}`;
  const settings = {
    'idp-issuer-url': url,
    'idp-certificate-authority-data': btoa(plane.ca),
    'client-id': 'cli',
    'client-secret': 's&cret',
    'refresh-token': 'first',
  };
  for (const ask of [askKubectl, askOurs]) {
    const { home } = prepare({ user: { 'auth-provider': { name: 'oidc', config: settings } } });
    expect(await ask([])).toMatchObject({ username: BEN });
    const [{ user }] = parse(readFileSync(join(home, 'config'), 'utf8')).users;
    expect(user['auth-provider'].config).toEqual({
      ...settings,
      'id-token': tokens.ben,
      'refresh-token': 'second',
    });
    expect(await askKubectl([])).toMatchObject({ username: BEN });
  }
});

test('a plugin runs once, and again when its credential has expired or is refused', async () => {
  const { home } = prepare({ user: plugin(), files: { reply: reply({ token: 'revoked' }) } });
  const next = (status) => writeFileSync(join(home, 'reply'), reply(status));
  const pair = ({ cert, key }) => ({ clientCertificateData: cert, clientKeyData: key });
  const { client } = await connect();
  next({ ...pair(carol), expirationTimestamp: '2020-01-01T00:00:00Z' });
  await expect(whoAmI(client)).rejects.toMatchObject({ code: 401 });
  expect(await whoAmI(client)).toMatchObject({ username: 'carol' });
  next(pair(dave));
  expect(await Promise.all([whoAmI(client), whoAmI(client)])).toMatchObject([
    { username: 'dave' },
    { username: 'dave' },
  ]);
  await whoAmI(client);
  expect(takeCalls(home)).toHaveLength(3);
});

test("a plugin that the user's kuberc forbids does not run", async () => {
  const kuberc = stringify({
    apiVersion: 'kubectl.config.k8s.io/v1beta1',
    kind: 'Preference',
    credentialPluginPolicy: 'DenyAll',
  });
  const { home } = prepare({ user: plugin(), files: { '.kube/kuberc': kuberc } });
  expect((await askOurs([])).message).toContain('DenyAll');
  expect(takeCalls(home)).toEqual([]);
});

test('a port forward impersonates each group', async () => {
  const server = createServer({ cert: plane.ca, key: readFileSync(join(plane.directory, 'tls.key')) });
  prepare({ cluster: { server: `https://127.0.0.1:${await listen(server)}` } });
  const { client } = await connect({ as: 'eve', asGroup: ['a', 'b'] });
  await client.transport.openSocket('/portforward', 'v4.channel.k8s.io');
  const [request, socket] = await once(server, 'upgrade');
  socket.destroy();
  expect(request.headersDistinct).toMatchObject({
    authorization: [`Bearer ${tokens.ann}`],
    'impersonate-user': ['eve'],
    'impersonate-group': ['a', 'b'],
  });
});

test("a command acts as the impersonated user, in the context's namespace", async () => {
  prepare({ user: { token: tokens.admin, as: 'eve' }, context: { namespace: 'shop' } });
  const refusal = 'User "eve" cannot get resource "pods" in API group "" in the namespace "shop"';
  expect((await run(await ensureTool('kubectl'), ['get', 'pod/cart'])).stderr).toContain(refusal);
  expect((await runCli(['explain', 'pod/cart'])).stderr).toContain(refusal);
});

test("status does not send the user's own token while it impersonates", async () => {
  prepare({ user: { token: tokens.admin } });
  const { stderr } = await runCli(['status', '--as=eve', `--url=http://${proxies.http}`]);
  expect(stderr).toContain('holds no token for this user');
});

describeIf(
  process.platform === 'linux' && findProgram('script'),
  "util-linux's script is not on PATH",
  'on a terminal',
  () => {
    test("both show a plugin's prompt, and pass it the answer", async () => {
      const prompting = `#!/bin/sh\nprintf 'Code: ' >&2\nread code\n[ "$code" = 1234 ] && exec "$(dirname "$0")/login"`;
      const { home } = prepare({
        user: plugin({ command: './prompt', interactiveMode: 'IfAvailable' }),
        files: { prompt: prompting },
      });
      chmodSync(join(home, 'prompt'), 0o755);
      for (const command of [
        `"${await ensureTool('kubectl')}" get`,
        `"${process.execPath}" "${bundle()}" explain`,
      ]) {
        const { stdout } = await run('script', ['--quiet', '--command', `${command} pod/cart`, '/dev/null'], {
          input: '1234\n',
        });
        expect(stdout).toContain('Code: ');
        expect(stdout).toContain(`User "${BEN}" cannot get`);
        expect(takeCalls(home)).toMatchObject([{ info: { spec: { interactive: true } } }]);
      }
    });
  },
);
