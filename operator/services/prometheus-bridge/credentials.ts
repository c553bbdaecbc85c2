// Files are read at each use, because the kubelet replaces them when a credential rotates.
import { hash, timingSafeEqual } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { ArcEndpoint } from '../../arc-client/index.ts';
import { messageOf } from '../../base/errors.ts';
import { HttpError } from '../../base/http-error.ts';
import type { BridgeSettings } from './settings.ts';

export type Permission = 'write' | 'read';

export class Credentials {
  readonly #directory: string;
  readonly #settings: BridgeSettings;

  constructor(directory: string, settings: BridgeSettings) {
    this.#directory = directory;
    this.#settings = settings;
  }

  arcEndpoint(): ArcEndpoint {
    const { url, tokenFile, caFile } = this.#settings.arc;
    return { url, token: this.#read(tokenFile), ca: caFile && (this.#read(caFile) || undefined) };
  }

  /** Throws unless the token gives the permission. */
  authorize(token: string, permission: Permission): void {
    const accepted = this.#settings[`${permission}TokenFiles`]
      .map((file) => this.#read(file))
      .filter(Boolean);
    // Not a 401, on which Prometheus would discard the samples.
    if (accepted.length === 0) throw new HttpError(503, `The bridge has no ${permission} token yet.`);
    const fingerprint = (text: string): Buffer => hash('sha256', text, 'buffer');
    if (accepted.some((each) => timingSafeEqual(fingerprint(each), fingerprint(token)))) return;
    throw new HttpError(401, `Send the ${permission} token in the header "Authorization: Bearer TOKEN".`);
  }

  /** Empty if the file does not exist. */
  #read(file: string): string {
    try {
      return readFileSync(resolve(this.#directory, file), 'utf8').trim();
    } catch (error) {
      if (error instanceof Error && 'code' in error && error.code === 'ENOENT') return '';
      throw new Error(`cannot read ${file}: ${messageOf(error)}`, { cause: error });
    }
  }
}
