# Writes a row of the table `logs`, with the same columns as the log reader.

load("time.star", "time")

TAGS = {key: "" for key in "namespace pod_name container_name node_name log_type level stream appname facility sender_address".split()}
FIELDS = {key: "" for key in "message procid msgid structured_data".split()}
DAY = 86400 * 1000000000
EARLIEST = 1000000000 * 1000000000

state = {"sequence": 0}

def text_at(record, key):
  value = record.get(key)
  return value if type(value) == "string" else ""

def nanoseconds(text, layout = "2006-01-02T15:04:05Z07:00"):
  parsed = []
  catch(lambda: parsed.append(time.parse_time(text, layout)))
  return parsed[0].unix_nano if parsed and parsed[0].year < 2200 else None

# Every row gets every column. Arc flushes whenever the columns of a write differ from those of the
# previous one, and it fails a query on a column that no file contains.
def fill(metric, tags, fields, when):
  metric.name = "logs"
  metric.tags.clear()
  metric.fields.clear()
  metric.tags.update(TAGS)
  metric.tags.update({key: value for key, value in tags.items() if value})
  metric.fields.update(FIELDS)
  metric.fields.update({key: value for key, value in fields.items() if value})
  # Telegraf's output keeps only milliseconds, so this orders the rows of one instant.
  state["sequence"] += 1
  metric.fields["sequence"] = state["sequence"]
  # Arc infers the time unit of a batch from the size of its timestamps, so one sender with a wrong clock
  # could misdate the other rows. A time before 2001, or over a day ahead, is replaced by the arrival time.
  if when and EARLIEST < when and when < metric.time + DAY:
    metric.time = when
  return metric
