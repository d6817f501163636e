/**
 * AugCG, for one Hermitian positive definite A and many right-hand sides: U holds the first solve's directions, and
 * each later direction is made A-conjugate to the last of them. Erhel and Guyomarc'h (2000); Algorithm 4 of the paper.
 * framework/short-recurrences/augcg.ts has its start and maps its lines to the code.
 */
import { augcgRecycler } from '../framework/short-recurrences/augcg';
import { ConjugateGradients } from '../framework/short-recurrences/cg';
import { shortMethod } from '../framework/short-recurrences/loop';

export const augcg = shortMethod('augcg', ConjugateGradients, { recycler: augcgRecycler, recycle: 50 });
