// Escapes values, so that no content can change the structure of the config.

/** TOML that is already written, such as the result of `tomlTemplate` or `tomlFloat`. */
export interface RawToml {
  readonly toml: string;
}

export type TomlValue = string | number | boolean | RawToml | readonly TomlValue[];

/** JSON's escapes are all Telegraf's too, except those for lone surrogates. */
function quoted(text: string): string {
  return JSON.stringify(text.toWellFormed());
}

/** A string that Telegraf reads literally, without expanding variables. */
export function tomlString(text: string): string {
  return quoted(text).replaceAll('$', '$$$$');
}

const SAFE_OR_OPENING = /\$\$|\$\{[A-Za-z_]\w*(?::?-[\w./:@ -]*)?\}|(\$\{)/g;

/**
 * A string in which Telegraf expands `$NAME`, `${NAME}` and `${NAME:-default}`.
 * Any other `${` stays text, because it could stop Telegraf or reach past the closing quote.
 */
export function tomlTemplate(text: string): RawToml {
  const escapeOpening = (match: string, opening?: string): string => (opening ? `$${opening}` : match);
  return { toml: quoted(text).replace(SAFE_OR_OPENING, escapeOpening) };
}

/** Telegraf refuses `1` for an option that is a float. */
export function tomlFloat(value: number): RawToml {
  return { toml: Number.isInteger(value) ? value.toFixed(1) : String(value) };
}

export function tomlKey(key: string): string {
  return /^[\w-]+$/.test(key) ? key : quoted(key);
}

export function tomlValue(value: TomlValue): string {
  if (typeof value === 'string') return tomlString(value);
  if (typeof value !== 'object') return String(value);
  return 'toml' in value ? value.toml : `[${value.map(tomlValue).join(', ')}]`;
}

export type TomlOptions = Readonly<Record<string, TomlValue | undefined>>;

/** A header such as `[[inputs.cpu]]`, and a line for each option that is not undefined. */
export function tomlTable(header: string, options: TomlOptions = {}): string {
  let text = `${header}\n`;
  for (const key in options) {
    const value = options[key];
    if (value !== undefined) text += `  ${tomlKey(key)} = ${tomlValue(value)}\n`;
  }
  return text;
}
