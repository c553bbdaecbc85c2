import { expect, test } from 'vitest';
import { environmentOf, podOf, reviewOf } from '../operator/injection/testdata/fixtures.ts';
import { admit } from './admit.ts';
import { createAdmissionServer } from './server.ts';
import { validate } from './validate.ts';

const REVIEW = JSON.stringify(reviewOf(podOf({ ports: '80' })));

function webhook(environment = environmentOf()) {
  const { server, drain } = createAdmissionServer({
    mutate: (review) => admit(review, environment).response,
    validate: (review) => validate(review, []),
  });
  return { drain, post: (url, body) => server.inject({ method: 'POST', url, body }) };
}

test.each(['/mutate--v1-pod', '/mutate-v1-pod?timeout=10s'])('%s replies with a patch', async (path) => {
  expect((await webhook().post(path, REVIEW)).json()).toMatchObject({
    kind: 'AdmissionReview',
    response: { uid: 'u1', allowed: true, patchType: 'JSONPatch' },
  });
});

test('an internal error admits the pod, with a warning', async () => {
  const additions = () => {
    throw new Error('out of order');
  };
  const reply = await webhook({ ...environmentOf(), additions }).post('/mutate--v1-pod', REVIEW);
  expect([reply.statusCode, reply.json().response]).toEqual([
    200,
    { uid: 'u1', allowed: true, warnings: [expect.stringContaining('out of order')] },
  ]);
});

test.each(['null', '{}', '{"request":{}}'])('the body %s is not an AdmissionReview', async (body) => {
  for (const path of ['/mutate--v1-pod', '/validate']) {
    const reply = await webhook().post(path, body);
    expect([reply.statusCode, reply.json()]).toEqual([
      400,
      { message: expect.stringContaining('AdmissionReview') },
    ]);
  }
});

test('an unknown path gets the list of paths, without its body being parsed', async () => {
  const reply = await webhook().post('/other', 'not JSON');
  expect([reply.statusCode, reply.json()]).toEqual([404, { message: expect.stringContaining('/validate') }]);
});

test('while draining, it still admits pods and closes each connection', async () => {
  const { post, drain } = webhook();
  expect((await post('/mutate--v1-pod', REVIEW)).headers.connection).not.toBe('close');
  drain();
  expect(await post('/mutate--v1-pod', REVIEW)).toMatchObject({
    statusCode: 200,
    headers: { connection: 'close' },
  });
});
