/**
 * The thresholds and forecasts of the automatic choices; the coefficients of a cost formula stand in that formula.
 * Work is in the unit of linalg/sparse/costs.ts. Each entry ends with its basis. [model] follows from a count or a bound.
 * [tuned] was set by trial or by judgement, and has no recorded measurement. With both, the form is from a model and
 * the number is not.
 */
export const TUNING = {
  // candidates.ts
  /** Under this share of a row off the diagonal, Jacobi's steps follow the Chebyshev bound. A Laplacian has 0.5. [model, tuned] */
  dominantUnder: 0.45,
  /** Under this share of positive couplings, a matrix is taken for diffusion on linear elements. [tuned] */
  diffusiveUnder: 0.12,
  /** ILU(0) takes this times n^0.4 steps: between the n^(1/2) of a 2D mesh and the n^(1/3) of a 3D one. [model, tuned] */
  meshSteps: 2,
  /** The same for solids and edge elements, which have more slow modes. [tuned] */
  systemSteps: 4,
  /** Multigrid's steps for diffusion, and those that pure convection adds. [tuned] */
  amgSteps: 10,
  amgConvectionSteps: 15,
  /** ILUT's set-up, per entry of its factors, for rows of A up to this length. [tuned] */
  ilutWork: 150,
  ilutRowLength: 8,
  /** A low guess at the entries of LU is this times nnz·log₂ n, the growth of nested dissection in 2D. [model, tuned] */
  luFill: 0.2,
  /** Longer rows count as this long in that guess: most of their entries lie where the factors have fill anyway. [tuned] */
  luRowLength: 30,

  // multigrid-candidates.ts. Costs are multiples of those of scalar multigrid.
  /** Quadratic and stretched elements have under this share of positive couplings, and take these steps. [tuned] */
  higherOrderUnder: 0.3,
  higherOrderSteps: 40,
  /** A system with a given near-nullspace, and one for which it is computed. [tuned] */
  nodalSteps: 35,
  nodalCosts: { build: 1.9, refresh: 2.2, apply: 0.45 },
  adaptiveSteps: 40,
  adaptiveCosts: { build: 4.5, refresh: 2.7, apply: 0.55 },
  /** Edge elements. [tuned] */
  amsSteps: 22,
  amsCosts: { build: 1.7, refresh: 2.2, apply: 1.3 },
  /** Saddle points. Over this skew, a zero diagonal is more likely to come from a permutation of the rows. [tuned] */
  schurSteps: 50,
  schurCosts: { build: 1.1, refresh: 1.9, apply: 0.7 },
  saddleSkewUnder: 0.6,

  // preconditioner.ts
  /** Systems that a new Solver expects, and the most that its first set-up may cost, in solves of one system. [tuned] */
  expectedSystems: 8,
  maxSetUp: 4,
  /** The steps of LU along a sequence, where its factors may be outdated or in single precision. [tuned] */
  keptLuSteps: 4,
  /** A stronger incomplete preconditioner is taken to need a quarter of the steps, and no more than this. [tuned] */
  maxStepsOfStronger: 500,
  /** A change of preconditioner between systems must promise to cost under this share of staying. [tuned] */
  switchUnder: 0.7,
  /** The least work, for each entry, of multigrid's or LU's set-up and one solve. The search costs a tenth of it. */
  leastReplacement: 180,

  // method.ts and costs.ts
  /** Steps per cycle, at first and after cycles of that length have stalled. [tuned] */
  restart: 40,
  longRestart: 200,
  /** Under this many steps, a short recurrence saves less than the test for symmetry costs. [tuned] */
  fewSteps: 4,
  /** CG and MINRES deflate this many vectors, from this many steps on, if a step grows by no more than this share. [tuned] */
  deflatedVectors: 10,
  minStepsToDeflate: 70,
  maxDeflationOverhead: 0.4,
  /** With Schwarz on several ranks, recycling starts from this many steps, and CG deflates this many vectors if it can afford them. [tuned] */
  minStepsOfSchwarz: 15,
  coarseVectors: 20,
  /** GMRES-SDR replaces GCRO-DR where its step costs under this share, which allows for its extra steps. [tuned] */
  sketchUnder: 0.8,
  /** A nonsymmetric eigenproblem of order d takes about this times d³, as the QR algorithm does. [model, tuned] */
  eigenproblemWork: 20,

  // reuse.ts
  /** A renewal that costs under this share of a solve is made for every new matrix. [tuned] */
  negligibleRenewal: 0.2,
  /** What the first outdated solve lost is expected of the next one, times this for each renewal in between. [tuned] */
  lossMemory: 0.95,
  /** A matrix that has needed one renewal is expected to need this many. [tuned] */
  expectedRenewals: 4,

  // feedback.ts
  /** Aggregates can carry one more vector for so many entries in a row: 1 on a 7-point stencil, 5 in a solid. [tuned] */
  entriesPerMode: 14,
  /** The most vectors that are fed back. The latest are taken out unless they cut the work to this share. [tuned] */
  maxFedBack: 6,
  feedbackUnder: 0.9,

  // warm-start.ts
  /** Where a solve from zero takes fewer steps, a guess has none to save. [model, tuned] */
  leastStepsToGuess: 1.2,
  /**
   * A guess is made if earlier right-hand sides explain this share of ‖b‖². In sketches of 248 rows, k unrelated ones
   * explain k/248 on average, and k is at most 32. [model, tuned]
   */
  leastRelated: 0.4,
  /** Guesses may cost this share of a solve from zero, and this share of what they save, up to this depth. [tuned] */
  guessShare: 0.06,
  savedShare: 0.3,
  maxGuessDepth: 16,
  /** The most solutions that are kept for the next call of solveMany. [tuned] */
  maxColumnsKept: 32,
  /** The balance starts at this share of a solve, and each solve adds this share. [tuned] */
  guessAdvance: 0.3,
  guessCredit: 0.02,

  // renumbering.ts
  /** A matrix with fewer numbers than this stays in the cache in any order. [tuned] */
  leastToRenumber: 600_000,
  /** Cache lines of x for each entry: under 0.1 on a grid, and over 0.3 on tetrahedra as Gmsh numbers them. [tuned] */
  renumberOver: 0.25,

  // blocks.ts
  /** Right-hand sides in a panel: a cache line of doubles. [model] */
  blockWidth: 8,
  /** In a wide panel, a product and a preconditioner cost each column this share of what they cost alone. [tuned] */
  panelProductShare: 0.3,
  panelApplyShare: 0.2,
  /** Block CG takes this share of the steps of a long solve. [tuned] */
  longBlockSteps: 0.6,
  /** Block GMRES is for solves of at most this many steps. [tuned] */
  maxBlockSteps: 20,

  // fallback.ts
  /** Convergence often speeds up, so a run gets this share of the work of a renewal, or of another preconditioner. [tuned] */
  patienceBeforeRenewal: 0.25,
  patienceBeforeSwitch: 0.4,
  /** An outdated preconditioner removes the easy part of the error first. The steps left are this multiple of its rate's. [tuned] */
  outdatedSlowdown: 1.5,
  /** A kept preconditioner is not replaced in mid-solve within this factor of its usual steps. [tuned] */
  usualSteps: 1.5,
  /** After a failure, nothing is tried that costs more than both this many steps and this much work. [tuned] */
  maxFallbackSteps: 3e4,
  maxFallbackWork: 5e10,
  /** A residual under this times ‖A‖·‖x‖, some 50 machine epsilons, is at the attainable accuracy. [model, tuned] */
  attainable: 1e-14,
  /** With ‖A‖·‖x‖ over this times the first residual, x is mostly a null vector that rounding has amplified. [tuned] */
  nullVectorOver: 1e10,
  /** A residual over this share of the first is poor. Left by LU, it means a singular, inconsistent system. [tuned] */
  poorResidual: 1e-3,

  // refinement.ts
  /** Rows whose sizes spread over more than this are weighted from the start, unless the matrix is Hermitian. [tuned] */
  weightRowsOver: 1e3,
  /** Penalty rows are solved first if their part of b is over this multiple of the rest. [tuned] */
  penaltyShareOver: 100,
  /** A solve that has failed is tried again with weights if the rows spread over more than this. [tuned] */
  retryFailureOver: 1e4,
  /** The passes after which a Hermitian matrix is weighted too, and the most passes. [tuned] */
  plainPasses: 3,
  maxPasses: 12,
};
