import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { certificateOf, type KeyPair } from '../../operator/base/certificate.ts';
import { messageOf, UsageError } from '../../operator/base/errors.ts';
import { SECOND, sleep } from '../../operator/base/time.ts';
import type { OperatorContext } from '../../operator/runtime/context.ts';

/** Polled, because file events miss the way in which the kubelet swaps a mounted Secret. */
const POLL_MS = SECOND;

/** Serves the key pair in a directory, and reloads it when it changes. An invalid pair leaves the last good one in use. */
export async function followCertificateDirectory(
  { lifecycle: { signal }, log }: OperatorContext,
  directory: string,
  serve: (pair: KeyPair) => void,
): Promise<void> {
  let served = await readPair(directory);
  serve(served);

  async function follow(): Promise<void> {
    let reported = '';
    while (!signal.aborted) {
      await sleep(POLL_MS, signal);
      try {
        const pair = await readPair(directory, served);
        if (pair !== served) serve((served = pair));
        reported = '';
      } catch (error) {
        if (reported !== messageOf(error)) log.warn({ error: messageOf(error) }, 'kept the last certificate');
        reported = messageOf(error);
      }
    }
  }
  void follow();
}

/** Returns `known` itself while the files are unchanged. */
async function readPair(directory: string, known?: KeyPair): Promise<KeyPair> {
  const read = (file: string): Promise<string> =>
    readFile(join(directory, file), 'utf8').catch((error: unknown) => {
      throw new UsageError(`--cert-dir must hold tls.crt and tls.key: ${messageOf(error)}`);
    });
  const pair = { cert: await read('tls.crt'), key: await read('tls.key') };
  if (pair.cert === known?.cert && pair.key === known.key) return known;
  if (certificateOf(pair)) return pair;
  throw new UsageError(`tls.crt and tls.key in ${directory} must be a PEM certificate and its own key.`);
}
