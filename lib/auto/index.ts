/** The automatic choices, as the engine asks for them. */
import type { Chooser } from '../engine/execute';
import { chooseBlock } from './blocks';
import { autoPolicy } from './policy';
import { chooseRenumbering } from './renumbering';

export { orderForLocality } from './renumbering';

export const auto: Chooser = {
  policy: autoPolicy,
  block: chooseBlock,
  renumbering: chooseRenumbering,
};
