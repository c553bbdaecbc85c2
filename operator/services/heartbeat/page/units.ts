// How the values of a chart are written.

export interface Unit {
  format: (value: number) => string;
  /** The distances between ticks to choose from. The default is 1, 2 and 5 times a power of ten. */
  increments?: number[];
}

const BYTE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

export const PLAIN: Unit = { format: (value) => compact.format(value) };

export const WHOLE: Unit = {
  ...PLAIN,
  increments: Array.from({ length: 12 }, (_, power) => [1, 2, 5].map((digit) => digit * 10 ** power)).flat(),
};

/** Nanocores, written as Kubernetes writes CPU. */
export const CPU: Unit = {
  format: (value) =>
    value === 0 || value >= 1e9 ? compact.format(value / 1e9) : `${compact.format(value / 1e6)}m`,
};

export const BYTES: Unit = {
  format(value) {
    const power = Math.max(
      0,
      BYTE_UNITS.findLastIndex((_, index) => Math.abs(value) >= 1024 ** index),
    );
    return value === 0 ? '0' : `${Number((value / 1024 ** power).toPrecision(3))} ${BYTE_UNITS[power] ?? ''}`;
  },
  increments: Array.from({ length: 50 }, (_, power) => 2 ** power),
};
