/**
 * The named methods. Throughout lib/, "the paper" is Burke and Soodhalter, Augmented unprojected Krylov subspace
 * methods. docs/paper.md maps its algorithms and equations to code and tests.
 */
import type { Method } from '../framework/task';
import { type CustomMethod, customMethod, type MethodCallbacks } from './custom';
import * as registry from './registry';

export type MethodName = keyof typeof registry;

export const methods: Record<MethodName, Method> = { ...registry };

export const METHOD_NAMES = Object.keys(methods).sort() as MethodName[];

export const methodOf = (choice: MethodName | CustomMethod, callbacks: MethodCallbacks = {}): Method =>
  typeof choice === 'string' ? methods[choice] : customMethod(choice, callbacks);
