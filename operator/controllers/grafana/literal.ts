/** Grafana expands variables in the values of provisioning files. This text it reads as it is. */
export function literal(text: string): string {
  return text.replaceAll('$', () => '$$');
}
