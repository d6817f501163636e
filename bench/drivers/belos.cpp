// Belos's recycling solvers on a staged sequence.
// Arguments: FOLDER RTOL BUDGET GCRO-DR|RCG BLOCKS RECYCLED ORTHOGONALISATION
#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <Trilinos_version.h>

#include <BelosEpetraAdapter.hpp>
#include <BelosGCRODRSolMgr.hpp>
#include <BelosRCGSolMgr.hpp>
#include <numeric>

#include "staged.hpp"

using Teuchos::RCP;
using Teuchos::rcp;
using Vectors = Epetra_MultiVector;
using Problem = Belos::LinearProblem<double, Vectors, Epetra_Operator>;
using Solver = Belos::SolverManager<double, Vectors, Epetra_Operator>;

// A solver whose own residual has drifted from the true one goes on from its answer, on the clock.
constexpr int kAttempts = 4;

struct Pass {
  double seconds = 0;
  long iterations = 0;
  long products = 0;
  double residual = 0;
};

class CountingMatrix : public Epetra_CrsMatrix {
 public:
  CountingMatrix(const Epetra_Map& map, const int* lengths, long& products)
      : Epetra_CrsMatrix(Copy, map, lengths, true), products_(products) {}

  int Apply(const Vectors& x, Vectors& y) const override {
    products_ += x.NumVectors();
    return Epetra_CrsMatrix::Apply(x, y);
  }

 private:
  long& products_;
};

RCP<CountingMatrix> readMatrix(const std::string& path, const Epetra_Comm& world, long& products) {
  Rows rows = readRows(path, world.MyPID(), world.NumProc());
  const int count = rows.end - rows.begin;
  std::vector<int> lengths(count + 1);
  std::adjacent_difference(rows.pointers.begin(), rows.pointers.end(), lengths.begin());
  const Epetra_Map map(static_cast<int>(rows.order), count, 0, world);
  auto matrix = rcp(new CountingMatrix(map, lengths.data() + 1, products));
  for (int i = 0; i < count; ++i) {
    const int at = rows.pointers[i];
    const int row = rows.begin + i;
    matrix->InsertGlobalValues(row, lengths[i + 1], rows.values.data() + at, rows.columns.data() + at);
  }
  matrix->FillComplete();
  return matrix;
}

RCP<Solver> newSolver(const RCP<Problem>& problem, char** args) {
  auto settings = rcp(new Teuchos::ParameterList);
  settings->set("Convergence Tolerance", std::stod(args[2]));
  settings->set("Maximum Iterations", 200000);
  settings->set("Num Blocks", std::stoi(args[5]));
  settings->set("Num Recycled Blocks", std::stoi(args[6]));
  if (std::string(args[4]) == "RCG") {
    return rcp(new Belos::RCGSolMgr<double, Vectors, Epetra_Operator>(problem, settings));
  }
  settings->set("Maximum Restarts", 200000);
  settings->set("Orthogonalization", std::string(args[7]));
  settings->set("Implicit Residual Scaling", "Norm of RHS");
  settings->set("Explicit Residual Scaling", "Norm of RHS");
  return rcp(new Belos::GCRODRSolMgr<double, Vectors, Epetra_Operator>(problem, settings));
}

double relativeResidual(const Epetra_CrsMatrix& matrix, const Epetra_Vector& x, const Epetra_Vector& b) {
  Epetra_Vector r(b.Map());
  matrix.Multiply(false, x, r);
  r.Update(1, b, -1);
  double residualNorm, rhsNorm;
  r.Norm2(&residualNorm);
  b.Norm2(&rhsNorm);
  const double ratio = residualNorm / (rhsNorm > 0 ? rhsNorm : 1);
  return std::isfinite(ratio) ? ratio : 1e300;
}

Pass solveSequence(const Epetra_Comm& world, char** args) {
  const std::string folder = std::string(args[1]) + "/";
  Pass pass;
  const auto problem = rcp(new Problem);
  RCP<Solver> solver;
  RCP<CountingMatrix> matrix;
  std::ifstream systems(folder + "systems.txt");
  for (std::string name, rhs, current; systems >> name >> rhs; current = name) {
    if (name != current) matrix = readMatrix(folder + name, world, pass.products);
    const Epetra_Map& map = matrix->RowMap();
    auto entries = readArray<double>(folder + rhs, size_t{8} * map.MinMyGID(), map.NumMyElements());
    const auto b = rcp(new Epetra_Vector(Copy, map, entries.data()));
    const auto x = rcp(new Epetra_Vector(map));
    double residual = INFINITY;
    for (int attempt = 0; attempt < kAttempts && residual > std::stod(args[2]); ++attempt) {
      world.Barrier();
      const double start = MPI_Wtime();
      problem->setOperator(matrix);
      problem->setProblem(x, b);
      if (solver.is_null()) solver = newSolver(problem, args);
      solver->solve();
      double own = MPI_Wtime() - start, slowest;
      world.MaxAll(&own, &slowest, 1);
      pass.seconds += slowest;
      pass.iterations += solver->getNumIters();
      residual = relativeResidual(*matrix, *x, *b);
    }
    pass.residual = std::max(pass.residual, residual);
  }
  return pass;
}

double peakBytes(const Epetra_Comm& world) {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word && word != "VmHWM:";) {
  }
  double kilobytes = 0, total;
  status >> kilobytes;
  world.SumAll(&kilobytes, &total, 1);
  return 1024 * total;
}

bool wantsPass(const std::vector<double>& passes, double budget) {
  const double spent = std::accumulate(passes.begin(), passes.end(), 0.0);
  return spent < budget * (passes.size() < 3 ? 10 : 1) && passes.size() < 25;
}

int main(int count, char** args) {
  MPI_Init(&count, &args);
  const Epetra_MpiComm world(MPI_COMM_WORLD);
  const Pass first = solveSequence(world, args);
  const double peak = peakBytes(world);
  std::vector<double> passes{first.seconds};
  while (wantsPass(passes, std::stod(args[3]))) {
    passes.push_back(solveSequence(world, args).seconds);
  }
  if (world.MyPID() == 0) {
    std::cout << R"({"passes":)" << toJson(passes) << R"(,"iterations":)" << first.iterations
              << R"(,"products":)" << first.products << R"(,"residual":)" << first.residual
              << R"(,"peakBytes":)" << peak << R"(,"note":"Trilinos )" TRILINOS_VERSION_STRING "\"}\n";
  }
  MPI_Finalize();
}
