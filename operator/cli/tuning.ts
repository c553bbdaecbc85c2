// Node's defaults suit a machine of its own. These settings keep a server small, and can only be given at start.

const NODE_FLAGS = [
  // Under any load the young generation would grow to many times this, and stay there.
  '--max-semi-space-size=4',
  // The old one would grow to several times what is live before each collection.
  '--heap-growing-percent=20',
  // undici's parser is WebAssembly, and optimising it takes memory that is never given back.
  '--liftoff-only',
  // For `run`, which collects the garbage of start-up.
  '--expose-gc',
];

/** Flags alone mean `run`. */
const SERVER_COMMAND = /^(run$|receive$|-)/;

/** Replaces a server's process with a tuned one of the same id. Where Node cannot, it runs untuned. */
export function restartTuned(args: readonly string[]): void {
  const { env, execArgv, execPath } = process;
  const given = [...execArgv, env.NODE_OPTIONS].join(' ');
  const missing = NODE_FLAGS.filter((flag) => !given.includes(flag.replace(/=.*/, '')));
  const isPossible = process.platform !== 'win32' && !('permission' in process);
  if (!SERVER_COMMAND.test(args[0] ?? '') || missing.length === 0 || !isPossible) return;
  const command = [execPath, ...missing, ...execArgv, ...process.argv.slice(1)];
  process.execve?.(execPath, command, env);
}
