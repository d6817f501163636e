import { PRECISIONS } from '../kind';
import { choiceSetting, integerSetting, numberSetting, type SettingsOf } from '../settings';

/** The steps are applied one after another, which loses accuracy in a polynomial of high degree. */
export const MAX_SWEEPS = 8;

export const AMG_SETTINGS = {
  /** A coupling counts as strong from this share of the strongest in its row. */
  strength: numberSetting(0.3, 0, 1),
  /** Smoothing steps before and after each coarse correction. */
  sweeps: integerSetting(2, 1, MAX_SWEEPS),
  /** A level with at most this many rows is solved directly. */
  coarseSize: integerSetting(100, 1, 2000),
  /** Of the cycle. The solution is in double precision with each. */
  precision: choiceSetting('auto', PRECISIONS),
};

export type AmgSettings = SettingsOf<typeof AMG_SETTINGS>;
