# Copies a metric for the outputs other than Arc, which outputs/routing.ts filters by the tag `arc_route`.
# The metric itself goes to Arc, so that an input that tracks delivery waits for Arc.

def copy_for_others(metric):
  copy = deepcopy(metric)
  copy.tags["arc_route"] = "others"
  return copy
