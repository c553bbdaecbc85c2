import { defineKind } from '../kind.ts';
import { spec, status } from './schema.ts';
import { warningsOf } from './warnings.ts';

export const arcKind = defineKind({
  kind: 'Arc',
  plural: 'arcs',
  namespaced: true,
  description: 'An Arc database: standalone, a licensed cluster, or a reference to an external server.',
  spec,
  status,
  columns: [
    { name: 'Mode', type: 'string', jsonPath: '.status.mode' },
    { name: 'Used %', type: 'integer', jsonPath: '.status.volume.usedPercent' },
    { name: 'Days left', type: 'number', jsonPath: '.status.volume.daysUntilFull', priority: 1 },
    { name: 'URL', type: 'string', jsonPath: '.status.endpoints.write' },
  ],
  warnings: warningsOf,
});
