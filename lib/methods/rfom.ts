/** Projected recycled FOM: FOM on (I − C·(UᴴC)⁻¹·Uᴴ)·A, recycling Ritz vectors. Burke and Soodhalter. */
import { restartedMethod } from './restarted';

export const rfom = restartedMethod('rfom', { constraint: 'galerkin', projected: true });
