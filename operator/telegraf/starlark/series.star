# Reads one Prometheus, StatsD or OTLP metric as a list of `(name, labels, value)`.

load("json.star", "json")

SINGLE = {"gauge": True, "counter": True, "value": True}
TOTALS = {"count": True, "sum": True, "min": True, "max": True}
QUANTILES = ["0", "0.75", "0.9", "0.95", "0.99", "0.999"]

# json.encode sorts the keys. It writes some control characters as `\x7f`, which is not valid JSON.
def encode(labels):
  text = json.encode(labels)
  if "\\x" in text:
    text = "\\\\".join([part.replace("\\x", "\\u00") for part in text.split("\\\\")])
  return text

def is_bound(key):
  return key.lstrip("+-")[:1].isdigit() and not key.strip("0123456789+-.e") or key == "+Inf"

def is_family(fields):
  return "count" in fields and all([key in TOTALS or is_bound(key) for key in fields])

# A script cannot see a metric's type. A histogram normally has the bucket +Inf. Without that bucket, a metric
# is a histogram if a bound is outside 0 to 1. If its input may omit +Inf, it is also one if its values are
# counts and none of its bounds is a common quantile.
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
  # The labels are encoded only once, with a gap that each bound is inserted into.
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
