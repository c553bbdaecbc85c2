// These also run in real Telegraf, so they use only plugins that its test build has.

/** Each with what the catalog says of it. */
export const REFUSED: [string, string][] = [
  ['[[inputs.rediss]]', 'no plugin "inputs.rediss"; did you mean `inputs.redis`?'],
  ['[[outputs.fil]]', 'did you mean `outputs.file`?'],
  ['[[secretstores.dokcer]]\nid = "a"', 'did you mean `secretstores.docker`?'],
  ['[[inputs.tcp_listener]]', 'use `inputs.socket_listener`, or pin the image to telegraf:1.29.5, the last release'],
  ['[[inputs.mem]]\nintervall = "5s"', 'no option "intervall" in inputs.mem; did you mean `interval`?'],
  ['[[inputs.cpu]]\nPerCPU = true', 'did you mean `percpu`?'],
  ['[agent]\nflush_intervall = "5s"', 'no option "flush_intervall" in agent; did you mean `flush_interval`?'],
  ['[[inputs.http_response]]\naddress = "http://a"', 'use `urls`, or pin the image to telegraf:1.34.4'],
  ['[[outputs.http]]\nssl_ca = "/ca"', 'use `tls_ca`'],
  ['[[inputs.mock]]\nmetric_nam = "a"', 'did you mean `metric_name`?'],
  ['[[processors.regex]]\n[[processors.regex.tags]]\npatern = "a"', 'in processors.regex.tags; did you mean `pattern`?'],
  ['[[processors.rename]]\nreplace = [{ tag = "a", destination = "b" }]', '"destination" in processors.rename.replace'],
  ['[[processors.regex]]\n[processors.regex.tags]\nkey = "a"', 'must be tables, each with a header in double brackets'],
  ['[[inputs.tail]]\n[[inputs.tail.multiline]]', 'must be a table, with a header in single brackets'],
  ['[[inputs.file]]\ncsv_header_row_count = 1', 'it needs data_format = "csv"'],
  ['[[inputs.mem]]\njson_query = "a"', 'no option "json_query"'],
  ['[[inputs.exec]]\ndata_format = "jsno"', 'no data_format "jsno" for inputs.exec; did you mean `json`?'],
  ['[[outputs.file]]\ndata_format = "json"\njson_timestamp_unit = "1s"', 'did you mean `json_timestamp_units`?'],
  ['[[inputs.prometheus]]\nurls = "http://a"', '"urls" in inputs.prometheus must be an array in which each item is text'],
  ['[[inputs.prometheus]]\nmetric_version = "2"', 'must be a whole number without quotes'],
  ['[[inputs.cpu]]\npercpu = "true"', 'must be true or false'],
  ['[[aggregators.histogram]]\n[[aggregators.histogram.config]]\nbuckets = [1, 2]', 'a decimal point'],
  ['[[inputs.prometheus]]\ntimeout = "5 s"', 'must be a duration'],
  ['[[inputs.mem]]\ninterval = "1d"', 'in units up to h'],
  ['[[inputs.mem]]\nnamepass = "a"', 'must be an array'],
  ['[[inputs.mem]]\n[inputs.mem.tags]\nshard = 1', '"shard" in inputs.mem.tags must be text in quotes'],
  ['[[inputs.mem]]\n[inputs.mem.tagpass]\nhost = "a"', 'must be an array'],
];

export const ALLOWED = [
  '[agent]\nFlushInterval = 5\nroundinterval = true',
  '[[inputs.mem]]\norder = 1\ndata_format = "none"\ninterval = 10',
  '[[inputs.prometheus]]\ntimeout = "1d"\ntls_server_name = "a"\npassword = 1234',
  '[[inputs.statsd]]\npercentiles = [50, 90]',
  '[[inputs.exec]]\njson_query = "a"',
  '[[inputs.file]]\ndata_format = "json_v2"\n[[inputs.file.json_v2]]\n[[inputs.file.json_v2.field]]\npath = "a"',
  '[[processors.regex]]\n[[processors.regex.tags]]\nkey = "a"\norder = 1',
  '[[aggregators.minmax]]\ndrop_original = "true"',
  '[inputs.cpu]\npercpu = true',
  '[cpu]\npercpu = true',
];

/** Annotations that TOML 1.0 reads, and Telegraf does not. */
export const STANDARD_TOML = {
  'dotted keys': '[[inputs.mem]]\ntags.team = "a"\ntags."cost.centre" = "$B"\ntagpass.host = ["c"]',
  'keys in single quotes': "[[inputs.'mem']]\n[inputs.mem.tags]\n'a b' = 'c:\\d'",
  'other bases': '[[inputs.statsd]]\nallowed_pending_messages = 0xff\nmax_tcp_connections = 0b11\npercentile_limit = 0o7',
  'quotes and tabs in strings': '[[inputs.mem]]\nalias = """say "a" """\nname_prefix = "a\tb"\nname_suffix = \'\'\'c\'\'\'\'',
  'a mixed array': '[[inputs.statsd]]\npercentiles = [50, 99.9]',
  'a whole float': '[[inputs.mock]]\ntags.a = "b"\nrandom = [{ name = "r", min = 1.0, max = 1e3 }]',
  'no header': 'inputs.cpu = [{ percpu = false }]',
};
