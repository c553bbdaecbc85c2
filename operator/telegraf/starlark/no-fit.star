# Replaces fit.star for a `verbatim` output, whose metrics must not be changed.

def fit(metric):
  return metric
