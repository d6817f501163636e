import { expect, it } from 'vitest';
import { CLIENTS, loadService, planCalls } from '../../bench/server/load';

it('the example service answers 2,000 requests of 32 clients, some aborted and some malformed', async () => {
  const plans = planCalls(2000, 8);
  const count = (kind) => plans.flat().filter((call) => call.kind === kind).length;
  // It throws at the first wrong answer or status.
  const { verified, aborted, refused, residentBytes } = await loadService(plans, CLIENTS);
  expect(refused).toBe(count('malformed'));
  expect(aborted).toBeGreaterThan(0);
  expect(verified).toBeGreaterThanOrEqual(count('plain'));
  expect(verified + aborted + refused).toBe(2000);
  expect(Math.max(...residentBytes.slice(20))).toBeLessThan(Math.max(...residentBytes.slice(0, 20)) + 100e6);
});
