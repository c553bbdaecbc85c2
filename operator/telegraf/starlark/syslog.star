# Turns a syslog message into a row.
#
# The syslog listener sends each message after its sender's address. The length limits of the RFCs are not
# enforced, because OpenShift's senders exceed them. A line that is not syslog is stored whole. A record from
# OpenShift's collector is unwrapped.
#
# Requires: log-levels.star, log-rows.star.

SEVERITIES = ["critical", "critical", "critical", "error", "warn", "info", "info", "debug"]
FACILITIES = ("kern user mail daemon auth syslog lpr news uucp cron authpriv ftp ntp security console clock " +
  "local0 local1 local2 local3 local4 local5 local6 local7").split()
BYTE_ORDER_MARK = chr(0xFEFF)

def split_structured_data(text):
  if text == "-" or text.startswith("- "):
    return "", text[2:]
  end = 0
  for piece in text.split("]")[:-1] if text.startswith("[") else []:
    end += len(piece) + 1
    is_escaped = (len(piece) - len(piece.rstrip("\\"))) % 2 == 1
    if not is_escaped and text[end:end + 1] in ["", " "]:
      return text[:end], text[end + 1:]
  return "", text

def read_rfc5424(parts):
  stamp, hostname, appname, procid, msgid = ["" if part == "-" else part for part in parts[1:6]]
  data, message = split_structured_data(parts[6])
  return dict(time = nanoseconds(stamp), hostname = hostname, appname = appname, procid = procid,
    msgid = msgid, structured_data = data, message = message)

# Devices add a year, a fraction of a second, a zone, or a mark for a clock that is not synchronised.
# A colon after the time is kept at the start of the rest.
def split_rfc3164_time(text, now):
  if text[:4].isdigit() and text[4:5] == "-":
    stamp = text.partition(" ")[0].removesuffix(":")
    return nanoseconds(stamp), text[len(stamp):].removeprefix(" ")
  year = time.from_timestamp((now + DAY) // 1000000000).year
  years = [str(year), str(year - 1)]
  if text[:4].isdigit() and text[4:5] == " ":
    years, text = [text[:4]], text[5:]
  words = text.lstrip("*.").split(None, 2)
  if len(words) < 3 or len(words[0]) != 3:
    return None, text
  month, day, rest = words
  if rest[:4].isdigit() and rest[4:5] == " ":
    years, rest = [rest[:4]], rest[5:]
  clock = rest.partition(" ")[0].removesuffix(":")
  rest = rest[len(clock):].removeprefix(" ")
  zone = rest[:8].partition(": %")[0]
  if zone.isalpha() and zone.isupper() and rest.startswith(zone + ": %"):
    rest = rest[len(zone):]
  for candidate in years:
    when = nanoseconds(" ".join([candidate, month, day, clock]), "2006 Jan 2 15:04:05")
    if when and (when < now + DAY or len(years) == 1):
      return when, rest
  return None, text

# Cisco IOS puts counters and its host name before the time, and a colon after each of them.
def read_device_header(text, now):
  hostname, rest = "", text
  for _ in range(3):
    word, _, rest = rest.partition(" ")
    if not word.endswith(":"):
      break
    hostname = hostname if word[:-1].isdigit() else word[:-1]
    when, message = split_rfc3164_time(rest, now)
    if when and message.startswith(": "):
      return dict(time = when, hostname = hostname, message = message[2:])
  return dict(message = text)

def read_rfc3164(text, now):
  when, rest = split_rfc3164_time(text, now)
  if not when:
    return read_device_header(text, now)
  hostname = ""
  if not rest.partition(" ")[0].endswith(":"):
    hostname, _, rest = rest.partition(" ")
  tag, _, message = rest.partition(" ")
  # A Cisco message starts with its code, such as %ASA-4-106023.
  if not tag.endswith(":") or tag.startswith("%"):
    return dict(time = when, hostname = hostname, message = rest)
  appname, _, procid = tag[:-1].removesuffix("]").partition("[")
  return dict(time = when, hostname = hostname, appname = appname, procid = procid, message = message)

def read_line(line, now):
  end = line.find(">", 2, 5)
  digits = line[1:end] if line.startswith("<") and end > 0 else ""
  if not digits or digits.strip("0123456789") or int(digits, 10) > 191:
    return dict(message = line)
  text = line[end + 1:]
  parts = text.split(" ", 6)
  header = read_rfc5424(parts) if parts[0] == "1" and len(parts) == 7 else read_rfc3164(text, now)
  header.update(severity = int(digits, 10) % 8, facility = int(digits, 10) // 8)
  return header

# OpenShift Logging 5 sends a line of JSON as an object, which is encoded as text again.
def message_of(record, whole):
  message = record.get("message")
  if type(message) == "dict":
    return json.encode(message)
  return message if type(message) == "string" else whole

def fill_from_openshift(metric, header, record):
  pod = record.get("kubernetes")
  pod = pod if type(pod) == "dict" else {}
  message = message_of(record, header["message"])
  tags = {
    "namespace": text_at(pod, "namespace_name"),
    "pod_name": text_at(pod, "pod_name"),
    "container_name": text_at(pod, "container_name"),
    "node_name": text_at(record, "hostname") or header.get("hostname"),
    "log_type": text_at(record, "log_type") or "application",
    "stream": text_at(pod, "container_iostream"),
    "level": stated_level(record) or level_of(message),
    "sender_address": header.get("sender"),
  }
  when = nanoseconds(text_at(record, "@timestamp")) or header.get("time")
  return fill(metric, tags, {"message": message}, when)

def fill_from_syslog(metric, header):
  tags = {"node_name": header.get("hostname"), "appname": header.get("appname"), "log_type": "syslog"}
  tags.update(sender_address = header.get("sender"))
  if "severity" in header:
    tags.update(level = SEVERITIES[header["severity"]], facility = FACILITIES[header["facility"]])
  else:
    tags.update(level = level_of(header["message"]))
  fields = {key: header.get(key) for key in ["message", "procid", "msgid", "structured_data"]}
  return fill(metric, tags, fields, header.get("time"))

def apply(metric):
  sender, _, line = metric.fields["frame"].partition(" ")
  line = line.lstrip()
  if line == "":
    return None
  header = read_line(line, metric.time)
  header.update(sender = sender, message = header["message"].removeprefix(BYTE_ORDER_MARK))
  record = object_in(header["message"])
  if type(record.get("kubernetes")) == "dict" or record.get("log_type") in ["infrastructure", "audit"]:
    return fill_from_openshift(metric, header, record)
  return fill_from_syslog(metric, header)
