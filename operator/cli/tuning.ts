// Node's defaults suit a machine of its own. These settings keep a server small, and can only be given at start.

const NODE_FLAGS = [
  // Under any load the young generation would grow to many times this, and stay there.
  '--max-semi-space-size=4',
  // One so small is collected sooner than helper threads are woken and waited for.
  '--no-parallel-scavenge',
  // The old one would grow to several times what is live before each collection.
  '--heap-growing-percent=20',
  // Having seen the caches fill, V8 would put like objects straight among the old, with all that they refer to.
  '--no-allocation-site-pretenuring',
  // undici's parser is WebAssembly, and optimising it takes memory that is never given back.
  '--liftoff-only',
  // For `run`, which collects the garbage of start-up.
  '--expose-gc',
];

/** glibc would keep the freed buffers of list pages and of the compiler, in a pool for each thread. */
const VARIABLES = { MALLOC_ARENA_MAX: '1', MALLOC_MMAP_THRESHOLD_: '131072' };

/** Flags alone mean `run`. */
const SERVER_COMMAND = /^(run$|receive$|ship-logs$|-)/;

/** Replaces a server's process with a tuned one of the same id. Where Node cannot, it runs untuned. */
export function restartTuned(args: readonly string[]): void {
  const { env, execArgv, execPath } = process;
  const given = [...execArgv, env.NODE_OPTIONS].join(' ');
  const missing = NODE_FLAGS.filter((flag) => !given.includes(flag.replace(/=.*/, '')));
  const isPossible = process.platform !== 'win32' && !('permission' in process);
  if (!SERVER_COMMAND.test(args[0] ?? '') || missing.length === 0 || !isPossible) return;
  const command = [execPath, ...missing, ...execArgv, ...process.argv.slice(1)];
  process.execve?.(execPath, command, { ...VARIABLES, ...env });
}
