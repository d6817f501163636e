import type { Design } from '../framework/cycle';
import { runRestarted } from '../framework/restart-loop';
import type { Method } from '../framework/task';
import { smallest } from '../recycling/selection';

export type Choices = Pick<Design, 'constraint'> & Partial<Design>;

/** A method over the restart loop. It keeps the smallest of the Ritz values that suit its constraint, unless told otherwise. */
export function restartedMethod(
  name: string,
  choices: Choices,
  defaults: Method['defaults'] = { restart: 40, recycle: 20 },
): Method {
  const design: Design = {
    ...choices,
    projected: choices.projected ?? false,
    extraction: choices.extraction ?? (choices.constraint === 'galerkin' ? 'ritz' : 'harmonic'),
    ranking: choices.ranking ?? smallest,
  };
  return {
    name,
    defaults,
    hermitian: false,
    allowsRangeRestriction: !design.projected && !design.sketched,
    run: runRestarted.bind(undefined, design),
  };
}
