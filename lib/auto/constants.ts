/**
 * Every tuned number of the automatic choices. `npm run bench -- constants` halves and doubles each. Work is in the unit
 * of linalg/sparse/costs.ts, and steps are the products with A of a solve that gains eight digits.
 */
export const TUNING = {
  /** The systems that are expected to follow, besides as many again as have gone before. */
  expectedSystems: 8,
  /** A change must promise to cost under this share of staying. */
  margin: 0.8,
  /** A weighing or a way that has failed waits until the work has grown by this, and a bound allows this multiple of what is usual. */
  growth: 2,
  /** A run gets this share of the price of another preconditioner, and is taken to be at least this far along. */
  patience: 0.1,
  /** A first try may cost this share of multigrid or LU, and so may the end of a run before either is set up. */
  probeShare: 0.3,
  /** Trials that lose, of preconditioners or of guesses, may take this share of the work. */
  trialShare: 0.06,
  /** The systems that a running mean covers. */
  memory: 4,
  /** An observation counts by (systems then / systems now) to this power. */
  forgetting: 0.25,
  /** The work of a set-up and a solve, in products, until one has been seen. Alternatives are weighed no more often. */
  productsPerSolve: 250,

  /** The steps that a good preconditioner is hoped to take, and that it takes to tell a rate. */
  firstSteps: 10,
  /** Those of multigrid where the couplings are not those of diffusion. */
  plainSteps: 30,
  /** Those of exact factors that are kept for a nearby matrix. Under this many, GMRES is used as it is. */
  fewSteps: 4,
  /** The share of the steps that a level of fill or recycling is hoped to leave, and of the guess at LU's cost. */
  hope: 0.5,
  /** The share of new matrices for which a renewal is expected. */
  renewals: 0.25,
  /** The products of BiCGStab over those of GMRES. */
  shortSteps: 1.2,
  /** Steps of a cycle, at first and after such cycles have stalled. */
  restart: 40,
  longRestart: 200,
  /** The recycled vectors, as a share of a cycle. CG and MINRES deflate this share of those, as their steps are cheaper. */
  recycledShare: 0.5,

  /** The share of positive couplings under which a matrix counts as diffusion on linear elements, and on others. */
  diffusiveUnder: 0.12,
  higherOrderUnder: 0.3,
  /** Aggregates can carry one more recycled vector for so many entries in a row: 1 on a 7-point stencil, 5 in a solid. */
  entriesPerMode: 14,
  /** The most earlier solutions that a guess is made from. More are kept, by `growth`, for the next call of solveMany. */
  guessDepth: 16,
  /** A solution that joins a family's basis is taken to this share of the tolerance. */
  basisTolerance: 0.01,
  /** The most terms that plain matrices are searched for. */
  mostTerms: 4,
  /** Cache lines of x for each entry. A grid has under 0.09, and a mesh 0.11 or more: renumbering speeds its product by a third. */
  renumberOver: 0.1,
};

/** Bounds on time and memory. They say what a solver may take, and are not tuned for speed. */
export const LIMITS = {
  /** After a failure, a set-up of this much work is always allowed: about half a minute. */
  recovery: 5e10,
  /** The shares of the memory for a method's vectors and for a family's basis. The preconditioner needs the rest. */
  vectors: 1 / 2,
  basis: 1 / 3,
  /** A renumbered copy is made only if there is room for so many. */
  copies: 8,
  /** The vectors that are fed back to multigrid: as many as a solid has rigid motions. A system has several already, and gets few at a time. */
  fedBack: 6,
  fedToSystem: 2,
  /** The fullest incomplete factors. Unlike complete ones, their memory is bounded. */
  fullest: { dropTolerance: 1e-7, fill: 40 },
};

/** The order of the preconditioners by strength. Each whole place is hoped to multiply the steps by `hope`. */
export const STRENGTH = {
  none: 0,
  diagonal: 1,
  substitution: 2,
  levelsOfFill: [3, 4, 5],
  multigrid: 3.5,
  threshold: 5,
  fullest: 7,
} as const;
