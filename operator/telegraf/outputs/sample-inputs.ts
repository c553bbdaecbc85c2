// The inputs whose metrics go to the table `samples`, and the options that keep those metrics exact.
import { isKnownOlder } from '../image.ts';
import { hasOption, type Amendment, type Plugin } from '../toml/amend.ts';
import { optionOf, tomlTable, tomlValue } from '../toml/index.ts';
import { LAST_PROCESSOR } from './routing.ts';

/** Tells the script where a metric came from. Prometheus reserves label names that start with `__`. */
export const INPUT_TAG = '__arc_input';

/** `families` and `series` are versions 1 and 2 of a scrape. `relayed` is line protocol, which may hold one. */
type Format = 'families' | 'series' | 'statsd' | 'otlp' | 'relayed';

/** The tag holds the format, and then the name of each of these that is true. */
interface Traits {
  /** Its metrics may say which pod they describe. */
  remote?: boolean;
  /** Its histograms may lack the bucket +Inf. */
  no_inf?: boolean;
  /** Its buckets do not include the lower ones. */
  disjoint?: boolean;
}

type Marker = [Format, Traits];

const SCRAPE_URL_TAG = 'scrape_url';
const TAG_FILTERS = ['tagpass', 'tagdrop', 'taginclude', 'tagexclude', 'metricpass'];
const PROMETHEUS_FORMATS = ['prometheus', 'openmetrics', 'prometheusremotewrite'];

/** A counter that is not updated expires after this time, so that a gateway's memory is bounded. */
const STATSD_TTL = '1h';

/**
 * Telegraf would overwrite a scraped label named `url` with its own tag. So its tag is named `scrape_url`,
 * and this renames it to `url` on metrics that have no such label.
 */
export const RESTORE_URL_PROCESSOR = tomlTable('[[processors.rename]]', {
  alias: 'arc_scrape_url',
  order: -LAST_PROCESSOR,
  tagdrop: { toml: '{ url = ["*"] }' },
  replace: { toml: `[{ tag = ${tomlValue(SCRAPE_URL_TAG)}, dest = "url" }]` },
});

/** Undefined for an input that keeps its own tables. */
export function amendSampleInput(input: Plugin, image: string): Amendment | undefined {
  const marker = markerOf(input, image);
  if (!marker) return undefined;
  const [format, traits] = marker;
  const words = [format, ...Object.entries(traits).flatMap(([name, holds]) => (holds ? name : []))];
  const { defaults, tables } = optionsFor(input, marker);
  const isFiltered = optionOf(input.head, 'taginclude')?.items?.length;
  return {
    defaults,
    tables: { ...tables, tags: [INPUT_TAG, words.join(' ')] },
    lists: isFiltered ? { taginclude: INPUT_TAG } : {},
  };
}

function markerOf(input: Plugin, image: string): Marker | undefined {
  const option = (key: string): string | undefined => {
    const value = optionOf(input.head, key);
    return value?.text ?? value?.source;
  };
  switch (input.name) {
    case 'prometheus': {
      const remote = option('monitor_kubernetes_pods') === 'true';
      const mayGetProtobuf = isKnownOlder(image, '1.26') || hasOption(input, 'http_headers');
      return option('metric_version') === '2'
        ? ['series', { remote }]
        : ['families', { remote, no_inf: mayGetProtobuf }];
    }
    case 'statsd':
      return ['statsd', { remote: true }];
    case 'opentelemetry':
      return [
        'otlp',
        { remote: true, no_inf: isKnownOlder(image, '1.32'), disjoint: isKnownOlder(image, '1.26') },
      ];
    case 'influxdb_listener':
    case 'influxdb_v2_listener':
      return ['relayed', { remote: true, no_inf: true }];
    default: {
      const format = option('data_format') ?? '';
      if (!PROMETHEUS_FORMATS.includes(format)) return undefined;
      return [option(`${format}_metric_version`) === '1' ? 'families' : 'series', {}];
    }
  }
}

function optionsFor(input: Plugin, [format, traits]: Marker): Amendment {
  if (format === 'statsd') return { defaults: { delete_counters: false, max_ttl: STATSD_TTL } };
  if (input.name !== 'prometheus') return {};
  const mayUseUrl = TAG_FILTERS.some((filter) => hasOption(input, filter));
  // In version 1 only the bucket +Inf tells a histogram from a summary, and the protobuf format omits it.
  const needsText = format === 'families' && !traits.no_inf;
  return {
    defaults: { url_tag: mayUseUrl ? undefined : SCRAPE_URL_TAG },
    tables: needsText ? { http_headers: ['Accept', 'text/plain;version=0.0.4'] } : {},
  };
}
