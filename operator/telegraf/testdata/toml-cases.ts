// Texts that are known to be valid or invalid. Both the checker and real Telegraf are tested with them.

const option = (text: string) => `[[inputs.file]]\n  files = ["a"]\n  ${text}\n`;
const tag = (value: string) => `[global_tags]\n  a = ${value}\n`;

export const ACCEPTED = {
  nothing: '',
  'only a comment': '# a " quote',
  'keys on a header line': '[[inputs.file]] files = ["a"] alias = "b"',
  'keys with nothing between them': '[global_tags]a="1"b="2"',
  'a secret store': '[[secretstores.docker]]\n  id = "vault"\n  path = "/tmp"',
  CRLF: '[agent]\r\n  interval = "1s" # note\r\n',
  'a byte-order mark': '\uFEFF[agent]\n',
  tabs: "\t[\tglobal_tags\t]\n\ta\t=\t'\tb'\t",
  'non-ASCII': '[global_tags]\n  "größe" = "日本語 🚀" # ü',
  'a quoted key with a dot': '[global_tags]\n  "a.b" = "c"',
  'every escape': tag(String.raw`"\b\t\n\f\r\"\\\u00e9\U0001F680"`),
  'a hash in a string': tag('"# kept"'),
  'a literal over lines': tag(`'''\n  "it's" \\d ''\n'''`),
  'a continued line': tag('"""one \\\n   two"""'),
  'comments in an array': option('namepass = [ # first\n  "a", # more\n\n  "b",\n ]'),
  'inline tables': option('tags = { a = "1", "b c" = "2", }\n  tagpass = {}'),
  'an inline table at the top': 'agent = { interval = "1s" }\n[[inputs.mem]]',
  'inline tables in an array':
    '[[processors.rename]]\n  replace = [{ tag = "a", dest = "b" }, { tag = "c", dest = "d" }]',
  numbers: '[agent]\n  metric_buffer_limit = +10_000\n[[inputs.statsd]]\n  percentiles = [5e1, 99.9, 1.0E+1]',
  'a table inside a plugin':
    '[[inputs.mem]]\n[inputs.mem.tags]\n a = "b"\n[[inputs.mem]]\n[ inputs . "mem" . tags ]\n a = "b"',
  'the old form of a plugin': '[inputs.mem]\n[outputs.discard]',
  'the oldest form of an input': '[mem]',
  'a parent after its child': '[[inputs.mem]]\n[inputs]',
};

/** They need `N=5`, and non-strict handling of variables. */
export const WITH_VARIABLES = {
  'a value': '[agent]\n  metric_batch_size = ${N}',
  'a value without braces': '[agent]\n  metric_batch_size = $N',
  'a part of a value': '[agent]\n  metric_batch_size = ${N}00',
  'a default': '[agent]\n  metric_batch_size = ${UNSET:-5}',
  'an item': '[[inputs.statsd]]\n  percentiles = [${N}.0, 99.9]',
  'a key': '[global_tags]\n  tag_${N} = "a"',
};

/** With the line, the column, and a part of the message. */
export const REFUSED = {
  'a stray bracket': ['[global_tags]\n  type = "app"]', 2, 15, 'unexpected ]'],
  'a typographic quote': [tag('“b”'), 2, 7, 'typographic'],
  'a dotted key': [option('tags.a = "b"'), 3, 7, 'dotted keys'],
  'a key in single quotes': ["[global_tags]\n'a' = 'b'", 2, 1, 'single quotes'],
  'a duration without quotes': ['[agent]\ninterval = 10s', 2, 12, 'text needs quotes'],
  'a missing value': ['[agent]\ninterval =\n"1s"', 2, 11, 'expected a value'],
  hexadecimal: ['[agent]\nmetric_batch_size = 0x10', 2, 21, 'decimal'],
  'a leading zero': ['[agent]\nmetric_batch_size = 010', 2, 21, 'decimal'],
  infinity: ['[[inputs.statsd]]\npercentiles = [inf]', 2, 16, 'decimal'],
  'mixed numbers': ['[[inputs.statsd]]\npercentiles = [50, 99.9]', 2, 20, 'mixed types'],
  'an unclosed array': [option('namepass = ["a" "b"]'), 3, 19, 'expected , or ]'],
  'an inline table over lines': [option('tags = {\n a = "b" }'), 3, 11, 'close on its line'],
  'an inline table without a comma': [option('tags = { a = "b" c = "d" }'), 3, 20, 'expected , or }'],
  'a regular expression in double quotes': [tag(String.raw`"é\d"`), 2, 9, 'double the backslash'],
  'an escaped slash': [tag(String.raw`"\/"`), 2, 8, 'unknown escape'],
  'a surrogate pair': [tag(String.raw`"\ud83d\ude80"`), 2, 8, 'not a character'],
  'a tab in double quotes': [tag('"🚀\t"'), 2, 9, 'tab'],
  'a bare quote in triple quotes': [tag('"""a "b" c"""'), 2, 12, 'bare "'],
  'a control character': [tag("'\x07'"), 2, 8, 'control character'],
  'an unclosed string': [tag('"b'), 2, 7, 'closing "'],
  'a repeated key': ['[global_tags]\r\na = "1"\r\n"a" = "2"', 3, 1, '"a" is already defined'],
  'a repeated table': ['[agent]\n[agent]', 2, 2, 'already defined as a [table]'],
  'both forms of a plugin': ['[[inputs.mem]]\n[inputs.mem]', 2, 9, 'already defined as [[tables]]'],
  'two headers on a line': ['[[inputs.mem]] [[inputs.cpu]]', 1, 16, 'use | rather than >'],
  'an unclosed header': ['[[inputs.mem]', 1, 13, 'expected ]]'],
  'a key before any table': ['interval = "1s"', 1, 1, 'needs a table header'],
  'a tag that is a number': [tag('1'), 2, 3, 'text in quotes'],
  'an array of agents': ['[[agent]]', 1, 3, 'write [agent]'],
  'a processor in single brackets': ['[processors.rename]', 1, 13, 'double brackets'],
  'a misspelt kind of plugin': ['[[output.file]]', 1, 3, 'did you mean outputs?'],
  'a plugin without its kind': ['[[mem]]', 1, 3, 'unknown table'],
};
