# Detects the level of a line. The log reader has the same rules in services/log-reader/parse/level.ts,
# and services/log-reader/testdata/levels.ts tests both.

load("json.star", "json")

LEVELS = {word: level for level, words in {
  "critical": "critical crit fatal ftl panic dpanic alert emerg emergency",
  "error": "error err severe fail",
  "warn": "warn warning wrn",
  "info": "info inf information informational notice",
  "debug": "debug dbg dbug trace trce verbose",
}.items() for word in words.split()}
LETTERS = {"F": "critical", "E": "error", "W": "warn", "I": "info", "D": "debug"}
NUMBERS = {60: "critical", 50: "error", 40: "warn", 30: "info", 20: "debug", 10: "debug"}
LEVEL_KEYS = "level severity lvl levelname log.level loglevel level_name severitytext @l @level".split()
LOGFMT_KEYS = ("level=", "lvl=", "severity=")
# After any other plain word, `error:` is prose.
QUALIFIERS = ["fatal", "parse", "php", "uncaught", "unhandled"]

def has_many_brackets(text):
  return text.count("{") + text.count("[") > 10000

def without_strings(text):
  return "".join(text.replace("\\\\", "").replace('\\"', "").split('"')[::2])

# The JSON decoder is recursive, so a line that could be nested too deeply is not decoded.
def object_in(text):
  if not text.startswith("{") or (has_many_brackets(text) and has_many_brackets(without_strings(text))):
    return {}
  return json.decode(text, None) or {}

def named(name):
  return LEVELS.get(name.lower())

def upper_case(name):
  return named(name) if name.isupper() else None

def value_level(value):
  if type(value) == "int":
    return NUMBERS.get(value)
  return named(value) if type(value) == "string" else None

def stated_level(record):
  usual = value_level(record.get("level"))
  if usual:
    return usual
  values = {key.lower(): value for key, value in record.items()}
  for key in LEVEL_KEYS:
    level = key in values and value_level(values[key])
    if level:
      return level
  return None

def without_colours(text):
  parts = text.split("\x1b[")
  for index in range(1, len(parts)):
    rest = parts[index].lstrip("0123456789;")
    parts[index] = rest[1:] if rest.startswith("m") else "\x1b[" + parts[index]
  return "".join(parts)

def logfmt_level(words):
  for word in words:
    if word.startswith(LOGFMT_KEYS):
      return named(word.partition("=")[2].replace('"', ""))
  return None

# `ERROR:root:text` (Python), `production.ERROR:` (Monolog), `[proxy:error]` (Apache), `[14][warning]` (Envoy).
def compound_level(word):
  prefix, colon, _ = word.partition(":")
  level = colon and "/" not in prefix and "=" not in prefix and upper_case(prefix.rpartition(".")[2])
  for part in word.split("[") if word.startswith("[") or "][" in word else []:
    level = level or named(part.partition("]")[0].rpartition(":")[2])
  return level

def word_level(word):
  if word[1:] == "!":
    return LETTERS.get(word[:1])
  if word.isalnum():
    return upper_case(word)
  # A word without letters, such as a time.
  if word.lower() == word.upper():
    return None
  bare = word.strip("[]<>():|")
  is_wrapped = word != bare and word != bare + ":"
  return (named(bare) if is_wrapped else upper_case(bare)) or logfmt_level([word]) or compound_level(word)

def label_level(words):
  for before, word in zip([""] + words, words):
    if word.endswith(":") and named(word[:-1]):
      before = before.lower().removesuffix(",")
      if not before.isalpha() or before in QUALIFIERS:
        return named(word[:-1])
  return None

# A logger's own notation comes first, then a logfmt key, then a label such as `error:`.
def text_level(head):
  words = head.split()
  for word in words[:6]:
    level = word_level(word)
    if level:
      return level
  # zap's console encoder separates the time, the level and the message with tabs.
  columns = head.split("\t", 2)
  return (len(columns) == 3 and named(columns[1])) or ("=" in head and logfmt_level(words)) or label_level(words[:6])

def level_of(message):
  record = object_in(message)
  if record:
    return stated_level(record) or "unknown"
  head = without_colours(message[:400])[:200]
  if head[:1] in LETTERS and head[1:5].isdigit() and head[5:6] == " ":
    return LETTERS[head[:1]]
  return text_level(head) or "unknown"
