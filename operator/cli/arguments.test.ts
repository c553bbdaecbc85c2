import { expect, test } from 'vitest';
import { normalizeArguments } from './arguments.ts';
import { readRunFlags } from './operator/flags.ts';
import { createProgram } from './program.ts';

const normalize = (line) => normalizeArguments(line.split(' '), createProgram()).join(' ');

function flagsOf(line) {
  const program = createProgram();
  const [run] = program.commands;
  run.exitOverride().configureOutput({ writeErr: () => undefined });
  run.action(() => undefined);
  program.parse(normalizeArguments(line.split(' '), program), { from: 'user' });
  return readRunFlags(run.opts());
}

test.each([
  ['--leader-elect', 'run --leader-elect'],
  ['-leader-elect=false -cert-dir /certs', 'run --leader-elect=false --cert-dir /certs'],
  ['run --cert-dir -context', 'run --cert-dir -context'],
  ['run -- -context', 'run -- -context'],
  ['--version', '--version'],
  ['unknown -context', 'unknown -context'],
])('%s means %s', (line, meaning) => {
  expect(normalize(line)).toBe(meaning);
});

test("the two older operators' spellings give the same settings", () => {
  const expected = { leaderElect: true, metricsBindAddress: { port: 9090 } };
  expect(flagsOf('--leader-elect --metrics-bind-address=:9090 --zap-devel=false')).toMatchObject(expected);
  expect(flagsOf('-enable-leader-election=1 -metrics-addr :9090 -zap-encoder json')).toMatchObject(expected);
});

test.each([
  ['--leader-elect=yes', 'Write true or false'],
  ['--webhook-port=https', '--webhook-port must be a port'],
  ['--leader-elect-lease-duration=5s', 'two replicas could lead at once'],
  ['--watch-namespaces=a,B', '--watch-namespaces must be a namespace name'],
])('%s is refused', (line, message) => {
  expect(() => flagsOf(line)).toThrow(message);
});
