/**
 * Unprojected recycled FOM, for a sequence of any square matrices: the residual is orthogonal to U and to the Krylov
 * space of A itself, and Ritz vectors are recycled. Algorithm 3 and Proposition 4.3 of the paper.
 *
 *   [ UᴴC  UᴴV₊H̄ ] [z]   [Uᴴr]
 *   [ VᴴC    H   ] [y] = [Vᴴr],   x ← x + U·z + V·y,   with C = A·U and A·V = V₊·H̄
 *
 * Eliminating z gives the paper's (4.3). The system is `#blockSystem` in framework/unprojected-cycle.ts, and the
 * update of x is in `runCycle` of framework/restart-loop.ts.
 */
import { restartedMethod } from '../framework/restart-loop';

export const urfom = restartedMethod('urfom', { constraint: 'galerkin', projected: false });
