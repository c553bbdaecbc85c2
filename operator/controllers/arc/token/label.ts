// A token's name in Arc says whose it is and when it was issued. That makes Arc's own list the only
// record: nothing that a tenant can edit, and nothing that a crash can leave unwritten.
import type { TokenInfo } from '../../../arc-client/index.ts';
import { digest } from '../../../base/digest.ts';
import type { Arc } from '../../../crd/arc/schema.ts';

const NAME = /^telegraf-arc_(\w+)_([-\da-f]+)_(\d+)_([\da-f]+)$/;

export interface TokenLabel {
  issuer: string;
  /** The uid of the ArcToken. */
  holder: string;
  /** Milliseconds since the epoch, by the operator's clock. */
  issuedAt: number;
  /** A digest of the settings that only a new token can change. */
  settingsDigest: string;
}

/** Its description is the `namespace/name` of the ArcToken. */
export type IssuedToken = TokenInfo & TokenLabel;

/**
 * Several clusters can share an external server, so each Arc resource manages only the tokens that it issued.
 * A managed Arc manages every token on its volume, whichever Arc used the volume before.
 */
export function issuerOf({ metadata, spec }: Arc): string {
  return spec.external ? digest(metadata.uid ?? '', 12) : 'managed';
}

export function tokenName({ issuer, holder, issuedAt, settingsDigest }: TokenLabel): string {
  return `telegraf-arc_${issuer}_${holder}_${issuedAt}_${settingsDigest}`;
}

/** Those that were issued for ArcTokens, oldest first. */
export function issuedTokens(tokens: readonly TokenInfo[]): IssuedToken[] {
  return tokens
    .flatMap((token) => {
      const [, issuer, holder = '', issuedAt, settingsDigest = ''] = NAME.exec(token.name) ?? [];
      return issuer ? { ...token, issuer, holder, issuedAt: Number(issuedAt), settingsDigest } : [];
    })
    .sort((a, b) => a.id - b.id);
}
