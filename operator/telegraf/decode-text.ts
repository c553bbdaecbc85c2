export const ENCODING_PROBLEM = 'the file must be saved as UTF-8';

/**
 * A file's text without its byte-order mark, or undefined where the encoding would have to be guessed.
 * Windows PowerShell writes UTF-16 with such a mark when it redirects output.
 */
export function decodeText(bytes: Buffer): string | undefined {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}
