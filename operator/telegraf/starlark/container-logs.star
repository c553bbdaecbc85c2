# Turns the lines of a container's log file, `TIME STREAM P|F TEXT`, into rows. Telegraf's grok parser
# cannot do this, because it drops every line over 64 KiB.
#
# Requires: log-rows.star. Constants: node_name.

def log_type_of(namespace):
  is_system = namespace == "default" or namespace.startswith(("kube", "openshift"))
  return "infrastructure" if is_system else "application"

# The container runtime splits a long line into partial (`P`) pieces, which arrive here joined by line breaks.
# A line of the other stream can end such a sequence early, and must not become part of it.
def lines_by_stream(text):
  lines = {}
  for piece in text.split("\n"):
    parts = piece.split(" ", 3) + [""]
    if len(parts) < 4 or parts[1] not in ["stdout", "stderr"]:
      parts = ["", "", "F", piece]
    lines.setdefault(parts[1], (parts[0], []))[1].append(parts[3])
  return lines

def apply(metric):
  folder, container = metric.tags["path"].split("/")[-3:-1]
  namespace, pod = (folder.split("_") + [""])[:2]
  rows = []
  for stream, (stamp, pieces) in lines_by_stream(metric.fields["line"]).items():
    message = "".join(pieces)
    tags = {
      "namespace": namespace,
      "pod_name": pod,
      "container_name": container,
      "node_name": node_name,
      "log_type": log_type_of(namespace),
      "stream": stream,
      "level": level_of(message),
    }
    rows.append(fill(Metric("logs") if rows else metric, tags, {"message": message}, nanoseconds(stamp)))
  return rows
