/** The automatic choices, as the engine asks for them. */
import type { Chooser } from '../engine/execute';
import { chooseBlock } from './blocks';
import { chooseDirect } from './direct';
import { autoPolicy } from './policy';
import { chooseRenumbering } from './renumbering';
import { sweepPolicy } from './sweeps';
import { seeksTerms } from './terms';

export { orderForLocality } from './renumbering';

export const auto: Chooser = {
  policy: autoPolicy,
  block: chooseBlock,
  direct: chooseDirect,
  renumbering: chooseRenumbering,
  sweep: sweepPolicy,
  seeksTerms,
};
