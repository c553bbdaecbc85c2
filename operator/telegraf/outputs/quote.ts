/** A TOML string that Telegraf reads as this very text. */
export function quote(text: string): string {
  return JSON.stringify(text).replaceAll('$', () => '$$');
}
