import { messageOf, UsageError } from '../base/errors.ts';
import { ApiError } from '../kube/api-error.ts';
import { normalizeArguments } from './arguments.ts';
import { createProgram } from './program.ts';

/** Runs one command line. A failure ends the process. */
export async function execute(args: readonly string[]): Promise<void> {
  // A reader such as `head` may close the pipe early, which is not an error.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1));

  try {
    const program = createProgram();
    await program.parseAsync(normalizeArguments(args, program), { from: 'user' });
  } catch (error) {
    // Only a bug gets a stack trace. Errors from the system and the network carry a code.
    const isExpected = error instanceof UsageError || error instanceof ApiError || 'code' in Object(error);
    console.error(isExpected ? `error: ${messageOf(error)}` : error);
    process.exit(1);
  }
}
