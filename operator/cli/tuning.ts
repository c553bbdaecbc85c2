// V8's defaults trade memory for speed. These flags keep a server small, and Node accepts them only at startup.
// Each figure is the RSS that `npm run bench` shows without that one flag.

const NODE_FLAGS = [
  // Caps the young generation, which grows under load and does not shrink. At 20,000 pods: 247 MiB, not 130.
  '--max-semi-space-size=4',
  // Collects the old generation before it is several times its live size. At 20,000 pods: 184 MiB, not 130.
  '--heap-growing-percent=20',
  // Skips optimizing undici's WebAssembly parser, which takes memory that is never freed. Idle: 102 MiB, not 92.
  '--liftoff-only',
];

/** Flags alone mean `run`. */
const SERVER_COMMAND = /^(run$|receive$|ship-logs$|-)/;

/** Re-executes a server with the flags above, under the same PID. Where Node cannot do that, it runs without them. */
export function restartTuned(args: readonly string[]): void {
  const { env, execArgv, execPath } = process;
  const given = [...execArgv, env.NODE_OPTIONS].join(' ');
  const missing = NODE_FLAGS.filter((flag) => !given.includes(flag.replace(/=.*/, '')));
  const isPossible = process.platform !== 'win32' && !('permission' in process);
  if (!SERVER_COMMAND.test(args[0] ?? '') || missing.length === 0 || !isPossible) return;
  const command = [execPath, ...missing, ...execArgv, ...process.argv.slice(1)];
  process.execve?.(execPath, command, env);
}
