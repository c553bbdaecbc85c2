import { expect, test } from 'vitest';
import { maskConfig, scrub } from './mask.ts';

const masked = (option: string) =>
  maskConfig(`[[outputs.http]]\n${option}`).text.split('\n').slice(1).join('\n').trim();

test.each([
  ['token = "hunter2" # was hunter2', 'token = "***"'],
  ["new_option = '''\nhunter2'''", 'new_option = "***"'],
  ['url = "https://me:hunter2@db:8086/write?p=hunter2"', 'url = "https://***@db:8086/write?***"'],
  ['urls = ["http://me:hun/t@er2@db"]', 'urls = ["http://***@db"]'],
  ['url = "http://db/?u=me@example.com&p=hunter2"', 'url = "***"'],
  ['url = "https://hooks.example/T1/hunter2hunter2hunter2"', 'url = "https://hooks.example/T1/***"'],
  ['servers = ["root:hunter2@tcp(db:3306)/"]', 'servers = ["***"]'],
  ['address = "host=db password=hunter2"', 'address = "***"'],
  ['address = "host=db password=P@ssw0rd"', 'address = "***"'],
  ['servers = ["Server=db;Password=P@ssw0rd"]', 'servers = ["***"]'],
  ['database = "postgres://me:hunter2@db"', 'database = "***"'],
  ['headers = { id = "hunter2" }', 'headers = { id = "***" }'],
  ['[outputs.http.headers]\nversion = "hunter2"', '[outputs.http.headers]\n  version = "***"'],
  ['password = "${UNSET:-hunter2}"', 'password = "***"'],
  ['pin = ${UNSET:-1234}', 'pin = ${UNSET:-***}'],
  ['password = 1234', 'password = "***"'],
])('%s is masked', (option, shown) => {
  expect(masked(option)).toBe(shown);
});

test.each([
  'token = "@{operator:arc_token}"',
  'password = "${PASSWORD}"',
  'urls = ["http://localhost:80/metrics"]',
  'timeout = "5s"',
  'retries = 3',
])('%s is shown', (option) => {
  expect(masked(option)).toBe(option);
});

test('a text that is not TOML is not shown at all', () => {
  expect(maskConfig('token = hunter2')).toBeUndefined();
});

test('a log is scrubbed of the masked values, and of the credentials in any URL', () => {
  const { hidden } = maskConfig('[[outputs.http]]\nheaders = { Authorization = "Bearer hunter2" }');
  expect(scrub('bad token hunter2 for "http://me:pw@db/write?p=pw"', hidden)).toBe(
    'bad token *** for "http://***@db/write?***"',
  );
});
