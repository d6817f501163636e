// Jacobians like those of a two-phase flood, with a pressure and a saturation in each cell.
import { fromEntries, random } from '../support/systems';

/**
 * @param index the unknown of (cell, field, cells), where field 0 is the pressure; equations are numbered alike
 * @param scale multiplies the equations of (cell, phase)
 */
export function flood(
  side,
  { index = (cell, field) => 2 * cell + field, scale = () => 1, front = 0.5 } = {},
) {
  const [cells, next] = [side * side, random(7)];
  const permeability = Array.from({ length: cells }, () => Math.exp(2 * next()));
  const distance = (cell) => ((cell % side) + Math.floor(cell / side)) / (2 * side);
  const water = (cell) => Math.max(0, 0.8 * (1 - distance(cell) / front));
  const entries = [];
  const add = (cell, phase, other, field, value) => {
    if (value !== 0)
      entries.push([index(cell, phase, cells), index(other, field, cells), scale(cell, phase) * value]);
  };
  for (let cell = 0; cell < cells; cell++) {
    for (const [phase, sign] of [-1, 1].entries()) {
      add(cell, phase, cell, 0, cell === cells - 1 ? 1 : 1e-6);
      add(cell, phase, cell, 1, sign * 0.05);
      const share = phase ? water(cell) : 1 - water(cell);
      for (const down of [cell % side < side - 1 ? cell + 1 : cells, cell + side].filter((j) => j < cells)) {
        const T = 2 / (1 / permeability[cell] + 1 / permeability[down]);
        for (const [row, out] of [
          [cell, T],
          [down, -T],
        ]) {
          add(row, phase, cell, 0, out * share ** 2);
          add(row, phase, down, 0, -out * share ** 2);
          add(row, phase, cell, 1, (out * sign * 2 * share) / side);
        }
      }
    }
  }
  return fromEntries(2 * cells, entries);
}
