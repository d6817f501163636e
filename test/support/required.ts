/** Whether a test that needs `what` can run. Under CI it must, so there its absence is an error. */
export function isAvailable(what: string, isThere: boolean): boolean {
  if (!isThere && process.env.CI)
    throw new Error(`${what} is missing, and under CI no test is skipped for that`);
  return isThere;
}
