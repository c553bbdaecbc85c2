// V8's defaults trade memory for speed. These flags keep a server small, and Node accepts them only at startup.
// Each figure is what `npm run bench` shows without that one flag.

const COMMON_FLAGS = [
  // Collects the old generation before it is several times its live size. At 20,000 pods: 184 MiB, not 130.
  '--heap-growing-percent=20',
  // Skips optimizing undici's WebAssembly parser, which takes memory that is never freed. Idle: 102 MiB, not 92.
  '--liftoff-only',
];

const OPERATOR_FLAGS = [
  ...COMMON_FLAGS,
  // Caps the young generation, which grows under load and does not shrink. At 20,000 pods: 247 MiB, not 130.
  '--max-semi-space-size=4',
];

const RECEIVER_FLAGS = [
  ...COMMON_FLAGS,
  // Large enough for a request's objects to die young. With the operator's cap, a heartbeat costs 60% more CPU.
  '--max-semi-space-size=16',
  // After the caches have filled, V8 would allocate short-lived objects in the old generation: 50% more CPU.
  '--no-allocation-site-pretenuring',
];

const BRIDGE_FLAGS = [
  // Without --liftoff-only, because Snappy is WebAssembly.
  '--heap-growing-percent=20',
  // Large enough for a request's buffers to die young. With the operator's cap, a sample costs a third more CPU.
  '--max-semi-space-size=16',
];

const FLAGS_OF_COMMAND = new Map([
  ['receive', RECEIVER_FLAGS],
  ['prometheus-bridge', BRIDGE_FLAGS],
]);

/** Flags alone mean `run`. */
const SERVER_COMMAND =
  /^(run$|receive$|ship-logs$|watch-events$|listen-syslog$|prometheus-bridge$|prometheus-reloader$|export-state$|-)/;

/** Re-executes a server with the flags above, under the same PID. Where Node cannot do that, it runs without them. */
export function restartTuned(args: readonly string[]): void {
  const { env, execArgv, execPath } = process;
  const given = [...execArgv, env.NODE_OPTIONS].join(' ');
  const flags = FLAGS_OF_COMMAND.get(args[0] ?? '') ?? OPERATOR_FLAGS;
  const missing = flags.filter((flag) => !given.includes(flag.replace(/=.*/, '')));
  const isPossible = process.platform !== 'win32' && !('permission' in process);
  if (!SERVER_COMMAND.test(args[0] ?? '') || missing.length === 0 || !isPossible) return;
  const command = [execPath, ...missing, ...execArgv, ...process.argv.slice(1)];
  process.execve?.(execPath, command, env);
}
