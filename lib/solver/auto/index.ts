/** What 'auto' picks. */
import type { MethodName } from '../../methods';
import type { Settings } from '../options';

export function chooseMethod(settings: Settings): MethodName {
  return settings.rangeRestricted || !settings.updateSubspace ? 'r3gmres' : 'gcrodr';
}
