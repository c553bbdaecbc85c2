import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import { shapeOf } from '../operator/base/json.ts';
import { parseResource, type Kind } from '../operator/crd/kind.ts';

/** Zod collects every error, and anything in the cluster can post a huge spec in which every value is invalid. */
const MAX_VALUES = 50_000;

const resource = z.object({
  apiVersion: z.string(),
  kind: z.string(),
  metadata: z.object({ name: z.string().default('') }),
  spec: z.unknown().optional(),
});

export const resourceReview = z.object({
  request: z.object({ uid: z.string(), object: resource.nullish(), oldObject: resource.nullish() }),
});

export type ResourceReview = z.infer<typeof resourceReview>;

export interface ValidationResponse {
  uid: string;
  allowed: boolean;
  status?: { code: number; reason: string; message: string };
  warnings?: string[];
}

/** Applies the checks that a CRD cannot express. */
export function validate({ request }: ResourceReview, kinds: readonly Kind[]): ValidationResponse {
  const { uid, object, oldObject } = request;
  const kind = kinds.find((each) => each.apiVersion === object?.apiVersion && each.kind === object.kind);
  // An unchanged spec is not validated, so that the finalizer of an invalid resource can still be removed.
  if (!kind || !object || (oldObject && isDeepStrictEqual(object.spec, oldObject.spec))) {
    return { uid, allowed: true };
  }
  if (shapeOf(JSON.stringify(object.spec ?? {})).values > MAX_VALUES) {
    return deny(uid, `spec: it may hold at most ${MAX_VALUES} fields and list items; shorten its lists`);
  }
  const parsed = parseResource(kind, { ...object, spec: object.spec });
  if ('problem' in parsed) return deny(uid, parsed.problem);
  return { uid, allowed: true, warnings: kind.warnings?.(parsed.spec) };
}

function deny(uid: string, message: string): ValidationResponse {
  // With the reason Invalid, kubectl would print its own summary in place of the message.
  return { uid, allowed: false, status: { code: 400, reason: 'BadRequest', message } };
}
