// Turns Prometheus, StatsD and OTLP metrics into rows of the table `samples`.
import type { Agent } from '../class.ts';
import { tomlString, tomlTable } from '../toml/index.ts';
import { FIT } from './fit-arc.ts';
import { COPY_FOR_OTHERS, FOR_ARC, LAST_PROCESSOR, ORIGINALS, ROUTE_TAG, starlarkSource } from './routing.ts';
import { INPUT_TAG } from './sample-inputs.ts';

export const SAMPLES_TABLE = 'samples';

/**
 * Starlark that reads one metric as a list of `(name, labels, value)`.
 *
 * - `encode` sorts the keys. The encoder writes some control characters as `\x7f`, which is not JSON.
 * - A histogram's labels are encoded once, with a gap for the bound.
 * - Scripts cannot see a metric's type. A histogram has the bucket +Inf, and from an input that may omit it,
 *   its bounds exceed 1, or its values are counts and its bounds no usual quantiles.
 */
const SERIES = String.raw`
load("json.star", "json")

SINGLE = {"gauge": True, "counter": True, "value": True}
TOTALS = {"count": True, "sum": True, "min": True, "max": True}
QUANTILES = ["0", "0.75", "0.9", "0.95", "0.99", "0.999"]

def encode(labels):
  text = json.encode(labels)
  if "\\x" in text:
    text = "\\\\".join([part.replace("\\x", "\\u00") for part in text.split("\\\\")])
  return text

def is_bound(key):
  return key.lstrip("+-")[:1].isdigit() and not key.strip("0123456789+-.e") or key == "+Inf"

def is_family(fields):
  return "count" in fields and all([key in TOTALS or is_bound(key) for key in fields])

def has_buckets(bounds, count, may_lack_inf):
  if any([float(key) < 0 or float(key) > 1 for key, _ in bounds]):
    return True
  if not may_lack_inf or any([key in QUANTILES for key, _ in bounds]):
    return False
  return all([v % 1 == 0 and v <= count for _, v in bounds])

def total_up_to(limit, bounds):
  total = 0
  for key, value in bounds:
    total += value if float(key) <= limit else 0
  return total

def family_series(name, tags, fields, traits):
  labels, series, bounds = encode(tags), [], []
  for key, value in fields.items():
    if key in TOTALS:
      series.append((name + "_" + key, labels, value))
    else:
      bounds.append((key, value))
  if not bounds:
    return series
  if "+Inf" not in fields and has_buckets(bounds, fields["count"], "no_inf" in traits):
    if "disjoint" in traits:
      bounds = [(key, total_up_to(float(key), bounds)) for key, _ in bounds]
    bounds.append(("+Inf", fields["count"]))
  name, label = (name + "_bucket", "le") if "+Inf" in fields or bounds[-1][0] == "+Inf" else (name, "quantile")
  tags[label] = ""
  before, gap, after = encode(tags).partition('"' + label + '":""')
  before, after = before + gap[:-1], '"' + after
  return series + [(name, before + key + after, value) for key, value in bounds]

def series_of(metric, format, traits):
  name, tags, fields = metric.name, metric.tags, metric.fields
  if format == "families" and "count" in fields:
    return family_series(name, tags, fields, traits)
  labels = encode(tags)
  if format == "series":
    return [(key, labels, value) for key, value in fields.items()]
  return [(name if key in SINGLE else name + "_" + key, labels, value) for key, value in fields.items()]
`;

/**
 * Starlark that picks the metrics which are samples, and writes their rows.
 *
 * - `format_of` gives None for what keeps a table: spans and logs, and line protocol that is no scrape.
 * - What an aggregator makes of rows comes by again, with fields such as `value_mean`.
 * - The metric itself becomes the first row, so that an input which tracks delivery waits for Arc.
 * - NaN is left out, as Telegraf leaves out most of them already. It compares above infinity.
 */
const ROWS = `
INFINITY = float("inf")
NOT_METRICS = ["logs", "spans", "span-links", "profiles", "otlp_logs", "otlp_span_events"]

def format_of(metric, input):
  name, fields = metric.name, metric.fields
  if input == "statsd" or input == "series":
    return input
  if input == "otlp":
    if name == "logs":
      metric.name = "otlp_logs" if "body" in fields else "otlp_span_events"
    if name in NOT_METRICS:
      return None
    if name.endswith("_exemplar") and "trace_id" in metric.tags:
      metric.tags["name"], metric.name = name[:-9], "otlp_exemplars"
      return None
    fields.pop("start_time_unix_nano", None)
  if name in ["prometheus", "openmetric"] and "gauge" not in fields:
    return "series"
  if input == "relayed" and not ("url" in metric.tags and (is_family(fields) or all([key in SINGLE for key in fields]))):
    return None
  return "families"

def source_of(tags):
  if "k8s.pod.name" in tags:
    return tags.get("k8s.namespace.name", ""), tags["k8s.pod.name"]
  if "pod_name" in tags:
    return tags.get("namespace", tags.get("kube_namespace", "")), tags["pod_name"]
  return own_namespace, own_pod

def write_rows(metric, series, source, rows):
  row = None
  for name, labels, value in series:
    if type(value) == "string" or not float(value) <= INFINITY:
      continue
    if row:
      row = deepcopy(row)
    else:
      row = metric
      row.name = "${SAMPLES_TABLE}"
      row.fields.clear()
      tags = row.tags
      tags.clear()
      tags["namespace"], tags["pod_name"] = source
      if is_routed:
        tags["${ROUTE_TAG}"] = "${FOR_ARC}"
    tags = row.tags
    tags["name"], tags["labels"], row.fields["value"] = name, labels, float(value)
    rows.append(row)
  return rows

def aggregated_rows(metric):
  tags = metric.tags
  tags.pop("${ROUTE_TAG}", None)
  name, source = tags.pop("name", metric.name), (tags.pop("namespace", ""), tags.pop("pod_name", ""))
  labels = json.decode(tags.pop("labels", "{}"))
  labels.update(tags.items())
  series = [(name + key[5:] if key.startswith("value") else name + "_" + key, encode(labels), value)
    for key, value in metric.fields.items()]
  return write_rows(metric, series, source, [])

def apply(metric):
  tags = metric.tags
  input, _, traits = tags.pop("${INPUT_TAG}", "").partition(" ")
  format = input and format_of(metric, input)
  if format:
    rows = [copy_for_others(metric)] if is_routed else []
    source = source_of(tags) if not is_sidecar and "remote" in traits else (own_namespace, own_pod)
    return write_rows(metric, series_of(metric, format, traits), source, rows)
  if metric.name == "${SAMPLES_TABLE}":
    return aggregated_rows(metric)
  if is_sidecar:
    tags.setdefault("namespace", own_namespace)
    tags.setdefault("pod_name", own_pod)
  return fit(metric)
`;

const VERBATIM = '\ndef fit(metric):\n  return metric\n';

export function renderSamplesProcessor(
  { role, namespace }: Agent,
  { isRouted, verbatim }: { isRouted: boolean; verbatim?: boolean },
): string {
  const constants = [
    `own_namespace = ${tomlString(namespace)}`,
    'own_pod = "${PODNAME}"',
    `is_sidecar = ${String(role === 'sidecar')}`,
    `is_routed = ${String(isRouted)}`,
  ];
  return tomlTable('[[processors.starlark]]', {
    alias: 'arc_samples',
    order: LAST_PROCESSOR,
    tagdrop: isRouted ? ORIGINALS : undefined,
    constants: { toml: `{ ${constants.join(', ')} }` },
    source: starlarkSource(SERIES + (verbatim ? VERBATIM : FIT) + COPY_FOR_OTHERS + ROWS),
  });
}
