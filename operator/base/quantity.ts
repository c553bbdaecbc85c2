const SCALE: Record<string, number> = {
  n: 1e-9,
  u: 1e-6,
  m: 1e-3,
  '': 1,
  k: 1e3,
  M: 1e6,
  G: 1e9,
  T: 1e12,
  P: 1e15,
  E: 1e18,
  Ki: 2 ** 10,
  Mi: 2 ** 20,
  Gi: 2 ** 30,
  Ti: 2 ** 40,
  Pi: 2 ** 50,
  Ei: 2 ** 60,
};
const QUANTITY = /^\+?((?:\d+(?:\.\d*)?|\.\d+))(?:([eE][+-]?\d{1,2})|([KMGTPE]i|[numkMGTPE]))?$/;
const LONGEST_TEXT = 64;

/** Cores or bytes in a Kubernetes quantity such as `250m` or `1Gi`. Undefined if malformed or negative. */
export function parseQuantity(quantity: string | number): number | undefined {
  const text = String(quantity);
  const match = text.length <= LONGEST_TEXT && QUANTITY.exec(text);
  if (!match) return undefined;
  const [, amount = '', exponent = '', suffix = ''] = match;
  // Rounding makes equal amounts equal, such as 0.7 and 700m.
  return Number((Number(amount + exponent) * (SCALE[suffix] ?? NaN)).toPrecision(15));
}
