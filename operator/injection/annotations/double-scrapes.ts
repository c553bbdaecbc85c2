import type { Source } from '../../telegraf/source.ts';
import { optionOf, parseToml, type Section } from '../../telegraf/toml/index.ts';
import type { Contribution } from './plugins.ts';
import { quote, type Annotations } from './reader.ts';

/** Warns about each URL that both the generated Prometheus input and a user-written input scrape. */
export function warnOfDoubleScrapes(
  annotations: Annotations,
  contributions: readonly Contribution[],
  sources: readonly Source[],
): void {
  const generated = contributions.find(({ hasScrape }) => hasScrape);
  const own = generated?.sections[0];
  if (!own || !sources.some(({ sections }) => sections.includes(own))) return;
  for (const { origin, sections } of sources) {
    const scrapes = sections.filter((section) => section !== own && isScrape(section));
    if (scrapes.length === 0) continue;
    const others = new Set(scrapes.flatMap(urlsOf).map(canonical));
    // A generated section has only its text.
    const parsed = parseToml(own.text);
    const twice =
      'message' in parsed ? [] : parsed.sections.flatMap(urlsOf).filter((url) => others.has(canonical(url)));
    for (const url of twice) {
      annotations.warn(
        generated.key,
        `${quote(url)} is scraped twice, here and by ${origin}; remove one of the two`,
      );
    }
  }
}

function isScrape(section: Section): boolean {
  const [group, name] = section.path;
  if (group !== 'inputs' || section.path.length !== 2) return false;
  return (
    name === 'prometheus' || (name === 'http' && optionOf(section, 'data_format')?.text === 'prometheus')
  );
}

function urlsOf(section: Section): string[] {
  return optionOf(section, 'urls')?.items?.flatMap(({ text }) => text ?? []) ?? [];
}

/** Without a login, with one name for the pod's own address, and with the path that Telegraf assumes. */
function canonical(url: string): string {
  return url
    .replace(/\/\/(?:[^/]*@)?(?:localhost|127\.0\.0\.1|0\.0\.0\.0|\[::1\])(?=:)/i, '//localhost')
    .replace(/\/\/[^/]*$/, '$&/metrics');
}
