# Selects the metrics that belong in the table `samples`, and writes their rows. The tag `__arc_input` is
# set by outputs/sample-inputs.ts.
#
# Requires: series.star, routing.star, and either fit.star or no-fit.star.
# Constants: own_namespace, own_pod, is_sidecar, is_routed.

INFINITY = float("inf")
NOT_METRICS = ["logs", "spans", "span-links", "profiles", "otlp_logs", "otlp_span_events"]

# Returns None for a metric that keeps its own table: spans, logs, and line protocol that is not a scrape.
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

# The metric itself becomes the first row, so that an input that tracks delivery waits for Arc.
def write_rows(metric, series, source, rows):
  row = None
  for name, labels, value in series:
    # NaN compares greater than infinity. It is dropped, as Telegraf already drops most NaN values.
    if type(value) == "string" or not float(value) <= INFINITY:
      continue
    if row:
      row = deepcopy(row)
    else:
      row = metric
      row.name = "samples"
      row.fields.clear()
      tags = row.tags
      tags.clear()
      tags["namespace"], tags["pod_name"] = source
      if is_routed:
        tags["arc_route"] = "arc"
    tags = row.tags
    tags["name"], tags["labels"], row.fields["value"] = name, labels, float(value)
    rows.append(row)
  return rows

# An aggregator's results pass through this processor again, with fields such as `value_mean`.
def aggregated_rows(metric):
  tags = metric.tags
  tags.pop("arc_route", None)
  name, source = tags.pop("name", metric.name), (tags.pop("namespace", ""), tags.pop("pod_name", ""))
  labels = json.decode(tags.pop("labels", "{}"))
  labels.update(tags.items())
  series = [(name + key[5:] if key.startswith("value") else name + "_" + key, encode(labels), value)
    for key, value in metric.fields.items()]
  return write_rows(metric, series, source, [])

def apply(metric):
  tags = metric.tags
  input, _, traits = tags.pop("__arc_input", "").partition(" ")
  format = input and format_of(metric, input)
  if format:
    rows = [copy_for_others(metric)] if is_routed else []
    source = source_of(tags) if not is_sidecar and "remote" in traits else (own_namespace, own_pod)
    return write_rows(metric, series_of(metric, format, traits), source, rows)
  if metric.name == "samples":
    return aggregated_rows(metric)
  if is_sidecar:
    tags.setdefault("namespace", own_namespace)
    tags.setdefault("pod_name", own_pod)
  return fit(metric)
