# Shared by both log sources: detects the level of a line, and writes a row of the table `logs`.

load("json.star", "json")
load("time.star", "time")

TAGS = {key: "" for key in "namespace pod_name container_name node_name log_type level stream appname facility".split()}
FIELDS = {key: "" for key in "message procid msgid structured_data".split()}
DAY = 86400 * 1000000000
EARLIEST = 1000000000 * 1000000000

LEVELS = {word: level for level, words in {
  "critical": "critical crit fatal panic alert emerg emergency",
  "error": "error err severe",
  "warn": "warn warning",
  "info": "info information informational notice",
  "debug": "debug trace",
}.items() for word in words.split()}
LETTERS = {"F": "critical", "E": "error", "W": "warn", "I": "info", "D": "debug"}
NUMBERS = {60: "critical", 50: "error", 40: "warn", 30: "info", 20: "debug", 10: "debug"}

def has_many_brackets(text):
  return text.count("{") + text.count("[") > 10000

def without_strings(text):
  return "".join(text.replace("\\\\", "").replace('\\"', "").split('"')[::2])

# The JSON decoder is recursive, so a line that could be nested too deeply is not decoded.
def object_in(text):
  if not text.startswith("{") or (has_many_brackets(text) and has_many_brackets(without_strings(text))):
    return {}
  return json.decode(text, None) or {}

def text_at(record, key):
  value = record.get(key)
  return value if type(value) == "string" else ""

def stated_level(record):
  for key in ["level", "severity", "lvl", "levelname", "log.level"]:
    value = record.get(key)
    level = NUMBERS.get(value) if type(value) == "int" else LEVELS.get(text_at(record, key).lower())
    if level:
      return level
  return None

def level_of(message):
  record = object_in(message)
  if record:
    return stated_level(record) or "unknown"
  if message[:1] in LETTERS and message[1:5].isdigit() and message[5:6] == " ":
    return LETTERS[message[:1]]
  for word in message[:200].split(None, 6)[:6]:
    if word.startswith("level="):
      word = word[6:].strip('"').upper()
    if word[1:] == "!" and word[:1] in LETTERS:
      return LETTERS[word[:1]]
    bare = word.strip("[]<>():|")
    if (bare != word or bare.isupper()) and bare.lower() in LEVELS:
      return LEVELS[bare.lower()]
  return "unknown"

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
  # Arc infers the time unit of a batch from the size of its timestamps, so one sender with a wrong clock
  # could misdate the other rows. A time before 2001, or over a day ahead, is replaced by the arrival time.
  if when and EARLIEST < when and when < metric.time + DAY:
    metric.time = when
  return metric
