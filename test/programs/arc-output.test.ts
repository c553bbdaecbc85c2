// Real Telegraf, with the config of a class, writes to real Arc.
import { once } from 'node:events';
import { connect } from 'node:net';
import { pipeline } from 'node:stream';
import { createServer } from 'node:tls';
import { afterAll, onTestFinished, beforeAll, describe, expect, test } from 'vitest';
import { issueCertificate } from '../../operator/base/certificate.ts';
import { agentFiles, lineListener, startAgent } from '../../operator/controllers/classes/testdata/agent.ts';
import { eventually } from '../support/index.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';

describeWithRealArc('the Arc output of a class', () => {
  let arc;
  beforeAll(async () => (arc = await startRealArc()));
  afterAll(() => arc.stop('SIGKILL'));

  const writeToken = (name) => arc.client().tokens.create({ name, permissions: ['write'] });

  async function rowsOf(database, sql) {
    const { columns, rows } = await arc.client().query(sql, { database });
    const present = (row) =>
      columns.map((column, index) => [column, row[index]]).filter(([, value]) => value !== null);
    return rows.map((row) => Object.fromEntries(present(row)));
  }

  // The program is the same. The tag decides which output it is given.
  describe.each([
    ['outputs.arc', 'telegraf:1.39.3', 'native', '\n'],
    ['outputs.influxdb_v2', 'telegraf:1.30-alpine', 'compatible', '\\n'],
  ])('awkward metrics in one batch, through %s', (plugin, image, database, lineBreak) => {
    const LONG = 'l'.repeat(200);
    const CASES = [
      ['an ordinary metric', 'plain', ['plain,pod=a value=1.5'], [{ pod: 'a', value: 1.5 }]],
      ['a name with : . and -', 'job_http_errors_5xx', ['job:http.errors-5xx value=1'], [{ value: 1 }]],
      ['a name with a leading digit', 'm5xx', ['5xx value=1'], [{ value: 1 }]],
      ['a name with a leading _', 'm_private', ['_private value=1'], [{ value: 1 }]],
      ['a name that is not ASCII', 'gr__e', ['größe value=1'], [{ value: 1 }]],
      ['keys with a leading _', 'hidden', ['hidden,__name__=n _id=7'], [{ x__name__: 'n', x_id: 7 }]],
      ['keys named time', 'clock', ['clock,time=noon Time=12'], [{ time_tag: 'noon', Time_field: 12 }]],
      ['a tag and a field of one name', 'twin', ['twin,state=up state=1'], [{ state: 'up', state_field: 1 }]],
      [
        'keys that differ in case',
        'cased',
        ['cased,Host=a,host=b v=1'],
        [{ Host: 'a', host_tag: 'b', v: 1 }],
      ],
      ['a renamed key that meets another', 'meet', ['meet _a=1,x_a=2'], [{ x_a: 1, x_a_field: 2 }]],
      [
        'keys with dots and spaces',
        'odd',
        [String.raw`odd,a/b=c 0.99=1,x\ y=2`],
        [{ 'a/b': 'c', 0.99: 1, 'x y': 2 }],
      ],
      [
        'keys that Arc uses itself',
        'own',
        ['own,measurement=m,database=d m=1'],
        [{ measurement: 'm', database: 'd', m: 1 }],
      ],
      [
        'an integer, then a float',
        'turns',
        ['turns value=1i', 'turns value=2.5'],
        [{ value: 1 }, { value: 2.5 }],
      ],
      [
        'huge integers',
        'huge',
        ['huge up=18446744073709551615u,down=-9007199254740993i,fits=9007199254740992i'],
        [
          {
            up: 18446744073709552000n,
            up_exact: '18446744073709551615',
            down: -(2n ** 53n),
            down_exact: '-9007199254740993',
            fits: 2n ** 53n,
          },
        ],
      ],
      [
        'a field of changing type',
        'mixed',
        ['mixed value=1', 'mixed value="n/a"', 'mixed value=true'],
        [{ value: 1 }, { value_text: 'n/a' }, { value_boolean: true }],
      ],
      [
        'text with quotes, commas and spaces',
        'quoted',
        [String.raw`quoted,path=a\ b\,c\=d note="say \"hi\", x=1 \\ ü"`],
        [{ path: 'a b,c=d', note: String.raw`say "hi", x=1 \ ü` }],
      ],
      [
        'text with a line break',
        'broken',
        ['broken note="one\ntwo",n=1'],
        [{ note: `one${lineBreak}two`, n: 1 }],
      ],
    ];
    let telegraf;

    beforeAll(async () => {
      const { toml, send } = await lineListener();
      const values = { arc_url: arc.url, arc_token: await writeToken(database) };
      telegraf = await startAgent(agentFiles({ arc: { name: 'main', database } }, values, { image, toml }));
      const lines = [...CASES.flatMap(([, , written]) => written), `${LONG}a value=1`, `${LONG}b value=2`];
      await send(...lines.map((line, index) => `${line} ${Date.now() - 1000 + index}000000`));
    });
    afterAll(() => telegraf.stop('SIGKILL'));

    test.each(CASES)('%s arrives whole', async (_what, table, _lines, expected) => {
      const sql = `SELECT * EXCLUDE (time) FROM ${table} ORDER BY time`;
      await eventually(async () => expect(await rowsOf(database, sql)).toEqual(expected), 15_000);
    });

    test('names that are too long stay apart', async () => {
      await eventually(async () => {
        const tables = (await rowsOf(database, `SHOW TABLES FROM ${database}`)).map((row) => row.table_name);
        const cut = tables.filter((name) => name.startsWith('l'.repeat(119)));
        const rows = await Promise.all(cut.map((name) => rowsOf(database, `SELECT value FROM ${name}`)));
        expect(
          rows
            .flat()
            .map(({ value }) => value)
            .sort(),
        ).toEqual([1, 2]);
      }, 15_000);
    });

    test('Telegraf logs no error', () => {
      expect(telegraf.output()).toContain(`Loaded outputs: ${plugin.split('.')[1]}`);
      expect(telegraf.output()).not.toContain(' E! ');
    });
  });

  test('without the processor, one such metric holds up the rest', async () => {
    const { toml, send } = await lineListener();
    const spec = { arc: { name: 'main', database: 'unfitted', fitMetrics: false } };
    await using telegraf = await startAgent(
      agentFiles(spec, { arc_url: arc.url, arc_token: await writeToken('unfitted') }, { toml }),
    );
    await send('a:b value=1', 'plain value=1');
    await telegraf.prints(/(status 400[^]*){2}/);
    expect(await rowsOf('unfitted', 'SELECT value FROM plain')).toEqual([]);
  });

  test.each([
    ['telegraf:1.39.3', 'new', 0],
    ['telegraf:1.36', 'older', 0],
    ['telegraf:1.30', 'oldest', 1],
  ])('%s follows a rotated token', async (image, database, reloads) => {
    const { toml, send } = await lineListener();
    const filesWith = (token) =>
      agentFiles(
        { arc: { name: 'main', database } },
        { arc_url: arc.url, arc_token: token },
        { image, toml },
      );
    const arrived = (...values) =>
      eventually(async () =>
        expect(await rowsOf(database, 'SELECT n FROM step ORDER BY n')).toEqual(values.map((n) => ({ n }))),
      );
    const before = filesWith(await writeToken(`${database}-1`));
    await using telegraf = await startAgent(before);
    await send('step n=1');
    await arrived(1);

    const after = filesWith(await writeToken(`${database}-2`));
    telegraf.write(Object.fromEntries(Object.entries(after).filter(([name, text]) => text !== before[name])));
    if (reloads > 0) await telegraf.prints(/Reloading[^]*Listening on/);
    const { id } = (await arc.client().tokens.list()).find(({ name }) => name === `${database}-1`);
    await arc.client().tokens.delete(id);
    await send('step n=2');
    await arrived(1, 2);
    expect(telegraf.output().match(/Reloading/g) ?? []).toHaveLength(reloads);
    expect(telegraf.output()).not.toContain(' E! ');
  });

  test('metrics from before the token was issued arrive once it is, with no reload', async () => {
    const { toml, send } = await lineListener();
    const spec = { arc: { name: 'main', database: 'early' } };
    await using telegraf = await startAgent(agentFiles(spec, { arc_url: arc.url }, { toml }));
    await send('first n=1');
    await telegraf.prints('status 401');
    telegraf.write({ arc_token: await writeToken('early') });
    await eventually(async () => expect(await rowsOf('early', 'SELECT n FROM first')).toEqual([{ n: 1 }]));
    expect(telegraf.output()).not.toContain('Reloading');
  });

  test("a private CA is trusted, and another's certificate is not", async () => {
    const issue = () => issueCertificate({ hosts: ['127.0.0.1'], now: Date.now(), lifetimeMs: 3_600_000 });
    const [own, other] = await Promise.all([issue(), issue()]);
    const front = createServer(own, (client) =>
      pipeline(client, connect(arc.port, '127.0.0.1'), client, () => {}),
    );
    onTestFinished(() => void front.close());
    await once(front.listen(0, '127.0.0.1'), 'listening');
    const { toml, send } = await lineListener();
    const values = {
      arc_url: `https://127.0.0.1:${front.address().port}`,
      arc_token: await writeToken('tls'),
    };
    const filesWith = ({ cert }) =>
      agentFiles({ arc: { name: 'main', database: 'tls' } }, { ...values, arc_ca: cert }, { toml });

    await using telegraf = await startAgent(filesWith(other));
    await send('secure n=1');
    await telegraf.prints('unknown authority');
    const { 'telegraf.conf': config, arc_ca } = filesWith(own);
    telegraf.write({ arc_ca, 'telegraf.conf': config });
    await telegraf.prints(/Reloading[^]*Listening on/);
    await send('secure n=2');
    await eventually(async () => expect(await rowsOf('tls', 'SELECT n FROM secure')).toEqual([{ n: 2 }]));
  });
});
