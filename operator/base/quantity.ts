/** Read as exponents, they give equal amounts the same number, such as 0.7 and 700m. A factor would not. */
const DECIMAL: Partial<Record<string, string>> = {
  n: 'e-9',
  u: 'e-6',
  m: 'e-3',
  k: 'e3',
  M: 'e6',
  G: 'e9',
  T: 'e12',
  P: 'e15',
  E: 'e18',
};
const BINARY: Partial<Record<string, number>> = {
  Ki: 2 ** 10,
  Mi: 2 ** 20,
  Gi: 2 ** 30,
  Ti: 2 ** 40,
  Pi: 2 ** 50,
  Ei: 2 ** 60,
};
const QUANTITY = /^\+?(\d+(?:\.\d*)?|\.\d+)([eE][+-]?\d{1,2}|[KMGTPE]i|[numkMGTPE]|)$/;
const MAX_TEXT = 64;

/** Cores or bytes in a Kubernetes quantity such as `250m` or `1Gi`. Undefined if malformed or negative. */
export function parseQuantity(quantity: string | number): number | undefined {
  const text = String(quantity);
  const match = text.length <= MAX_TEXT && QUANTITY.exec(text);
  if (!match) return undefined;
  const [, amount = '', suffix = ''] = match;
  const factor = BINARY[suffix];
  return factor ? Number(amount) * factor : Number(amount + (DECIMAL[suffix] ?? suffix));
}
