import { parse } from 'smol-toml';
import { expect, it } from 'vitest';
import { arcKind } from '../../../crd/arc/kind.ts';
import { isCronSchedule } from '../../../crd/arc/unsafe-settings.ts';
import { engineLimits, renderArcToml } from './settings.ts';

const specOf = (spec) => arcKind.spec.parse(spec);
const secret = { name: 'keys', key: 'key' };

it.for([
  [{}, { megabytes: 715, threads: 2 }],
  [{ resources: { limits: { cpu: '500m', memory: '3G' } } }, { megabytes: 1000, threads: 1 }],
  [{ resources: { requests: { cpu: 6, memory: '9G' } } }, { megabytes: 3000, threads: 6 }],
  [
    { resources: { limits: { memory: '3G' } }, compaction: { maxConcurrent: 4 } },
    { megabytes: 500, threads: 2 },
  ],
])('sizes the query engine for %j', ([spec, expected]) => {
  expect(engineLimits(specOf(spec))).toEqual(expected);
});

it.for([
  [{ s3: { bucket: 'rows' } }, { backend: 's3', s3_bucket: 'rows', s3_use_ssl: true, s3_path_style: false }],
  [
    { s3: { bucket: 'rows', endpoint: 'http://minio:9000/' } },
    { s3_endpoint: 'minio:9000', s3_use_ssl: false, s3_path_style: true },
  ],
  [
    { azure: { container: 'rows', accountName: 'acme' } },
    { backend: 'azure', azure_use_managed_identity: true },
  ],
  [
    { azure: { container: 'rows', connectionStringSecretRef: secret } },
    { azure_use_managed_identity: false },
  ],
])('describes the storage %j', ([storage, expected]) => {
  expect(parse(renderArcToml(specOf({ storage }))).storage).toMatchObject(expected);
});

it('reads only the schedules that Arc does', () => {
  const good = ['5 * * * *', '*/15 0-6,22 1 JAN mon-fri'];
  const bad = [
    '',
    '@daily',
    '0 5 * * * *',
    '60 * * * *',
    '0 0 L * *',
    '0 0 * * 7',
    '0 0 30 2 *',
    '5 * * * *\n',
  ];

  expect([...good, ...bad].filter(isCronSchedule)).toEqual(good);
});
