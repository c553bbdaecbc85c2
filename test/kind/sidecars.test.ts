import { describeSidecars } from '../support/kind-sidecars.ts';

describeSidecars('Helm');
