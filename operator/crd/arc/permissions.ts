import * as z from 'zod';

const permission = z.enum(['read', 'write', 'delete', 'admin']);

export type Permission = z.infer<typeof permission>;

export const permissionList = z.array(permission).min(1).max(4).meta({ 'x-kubernetes-list-type': 'set' });
