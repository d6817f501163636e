/**
 * Projected recycled FOM, for a sequence of any square matrices: FOM on (I − C·(UᴴC)⁻¹·Uᴴ)·A with C = A·U, recycling
 * Ritz vectors. It is (3.7) of the paper with Ũ = U. The arithmetic is in framework/projected-cycle.ts.
 */
import { restartedMethod } from '../framework/restart-loop';

export const rfom = restartedMethod('rfom', { constraint: 'galerkin', projected: true });
