import { join } from 'node:path';

export const ROOT = join(import.meta.dirname, '..');
export const CHART = join(ROOT, 'charts/telegraf-arc-operator');
