/** Escapes `$`, because Grafana expands variables in the values of provisioning files. */
export function literal(text: string): string {
  return text.replaceAll('$', () => '$$');
}
