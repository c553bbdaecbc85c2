import { distance } from 'fastest-levenshtein';

/** The candidate that a typing mistake is nearest to, if any is near. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const typed = word.slice(0, 100).toLowerCase();
  let best: string | undefined;
  let limit = Math.min(3, Math.ceil(typed.length / 3));
  for (const candidate of candidates) {
    const apart = distance(typed, candidate.toLowerCase());
    if (apart <= limit) [best, limit] = [candidate, apart - 1];
  }
  return best;
}
