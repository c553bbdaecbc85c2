// What differs between Arc's releases, as far as the tag of an image tells.

/** 26.09 authenticates Raft connections, and ships DuckDB's S3 extensions in its image. */
const SEPTEMBER_2026 = 2609;

/** Undefined for a tag such as `latest`, or a digest alone. */
function isSeptemberOrLater(image: string): boolean | undefined {
  const [, year, month] = /:v?(?:20)?(\d\d)\.(\d\d?)(?!\d)[^/]*$/.exec(image) ?? [];
  return year === undefined ? undefined : Number(year) * 100 + Number(month) >= SEPTEMBER_2026;
}

export function hasS3Extensions(image: string): boolean {
  return isSeptemberOrLater(image) === true;
}

/** Nodes on either side of 26.09 cannot join each other, so restarting one at a time would split the cluster. */
export function canShareCluster(image: string, other: string): boolean {
  const sides = [image, other].map(isSeptemberOrLater);
  return !(sides.includes(true) && sides.includes(false));
}
