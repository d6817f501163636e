/** MINRES, for a Hermitian matrix that may be indefinite. Paige and Saunders (1975). */
import { MinimalResidual } from '../../framework/short-recurrences/minimal-residual';
import { shortMethod } from './short';

export const minres = shortMethod('minres', MinimalResidual);
