import type { Method } from '../framework/task';
import { fom } from './fom';
import { gcrodr } from './gcrodr';
import { gmres } from './gmres';
import { gmresSdr } from './gmres-sdr';
import { hermitianMethods } from './hermitian';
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
  ...hermitianMethods,
} satisfies Record<string, Method>;

export type MethodName = keyof typeof methods;

export const METHOD_NAMES = Object.keys(methods) as MethodName[];
