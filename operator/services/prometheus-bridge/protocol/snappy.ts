// Snappy's block format: the uncompressed length as a varint, and then literals and back references.
import { snappyCompressor, snappyUncompressor } from 'hysnappy';
import { PbfReader, PbfWriter } from 'pbf';
import { messageOf } from '../../../base/errors.ts';
import { HttpError } from '../../../base/http-error.ts';

const compress = snappyCompressor();
const uncompress = snappyUncompressor();

/** A part of a block. It refers to no other part, so a large block can be compressed a little at a time. */
export interface Piece {
  uncompressedLength: number;
  bytes: Uint8Array;
}

/** `block` is a request's body. */
export function decompress(block: unknown, maxBytes: number): Uint8Array {
  if (!(block instanceof Uint8Array) || block.length === 0)
    throw new HttpError(400, 'The request has no body.');
  let length: number;
  try {
    length = new PbfReader(block).readVarint();
    if (length <= maxBytes) return uncompress(block, length);
  } catch (error) {
    throw new HttpError(400, `The body is not in Snappy's block format: ${messageOf(error)}.`);
  }
  throw new HttpError(
    413,
    `The request has ${length} bytes after decompression, and the limit is ${maxBytes}. Send smaller requests.`,
  );
}

export function compressPiece(input: Uint8Array): Piece {
  const block = compress(input);
  const header = new PbfReader(block);
  header.readVarint();
  return { uncompressedLength: input.length, bytes: block.subarray(header.pos) };
}

export function uncompressedLength(pieces: readonly Piece[]): number {
  return pieces.reduce((sum, piece) => sum + piece.uncompressedLength, 0);
}

/** The chunks of one block. */
export function blockOf(pieces: readonly Piece[]): Uint8Array[] {
  const header = new PbfWriter();
  header.writeVarint(uncompressedLength(pieces));
  return [header.finish(), ...pieces.map(({ bytes }) => bytes)];
}
