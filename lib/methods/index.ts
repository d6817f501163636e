/**
 * The named methods. Throughout lib/, "the paper" is Burke and Soodhalter, Augmented unprojected Krylov subspace
 * methods. docs/paper.md maps its algorithms and equations to code and tests.
 */
import type { Method } from '../framework/task';
import { augcg } from './augcg';
import { bicgstab } from './bicgstab';
import { cg } from './cg';
import { type CustomMethod, customMethod, type MethodCallbacks } from './custom';
import { deflatedCg } from './deflated-cg';
import { deflatedMinres } from './deflated-minres';
import { fom } from './fom';
import { gcrodr } from './gcrodr';
import { gmres } from './gmres';
import { gmresSdr } from './gmres-sdr';
import { minres } from './minres';
import { r3gmres } from './r3gmres';
import { rfom } from './rfom';
import { urfom } from './urfom';

export const methods = {
  gmres,
  fom,
  gcrodr,
  r3gmres,
  rfom,
  urfom,
  'gmres-sdr': gmresSdr,
  bicgstab,
  cg,
  augcg,
  'deflated-cg': deflatedCg,
  minres,
  'deflated-minres': deflatedMinres,
} satisfies Record<string, Method>;

export type MethodName = keyof typeof methods;

export const METHOD_NAMES = Object.keys(methods) as MethodName[];

export const methodOf = (choice: MethodName | CustomMethod, callbacks: MethodCallbacks = {}): Method =>
  typeof choice === 'string' ? methods[choice] : customMethod(choice, callbacks);
