// The lowest levels of each sector, by XDiag 0.5. Build this file as any program that uses XDiag,
// with optimisation on, and give the benchmarks the path of the result.
//
// It takes a folder that holds xdiag.toml, which is symparent's export, and sectors.txt:
//   the numbers of sites, of spins up, of translations and of sectors;
//   a shift that keeps the levels away from zero, and the residual to reach;
//   for each translation, where it takes each site;
//   for each sector, the number of levels, and each translation's character as two reals.

#include <chrono>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <xdiag/all.hpp>

using namespace xdiag;

// Lanczos stops when a step changes the level by this fraction, which leaves about as many digits
// as a residual of 1e-7 does.
constexpr double CHANGE = 1e-12;

// Lanczos sees one copy of each level, and LOBPCG sees all.
template <typename Matrix>
arma::vec lowest(Matrix const &matrix, Spinhalf const &block, int64_t count, double residual) {
  if (count <= 2) {
    return eigvals_lanczos(matrix, block, count, CHANGE).eigenvalues.head(count);
  }
  return eigs_lobpcg(matrix, block, count, 2, residual).eigenvalues;
}

int main(int argc, char **argv) try {
  if (argc != 2) {
    std::cerr << "usage: xdiag_levels FOLDER\n";
    return 2;
  }
  std::string folder = argv[1];
  std::ifstream input(folder + "/sectors.txt");
  int64_t sites, up, order, sectors;
  double shift, residual;
  input >> sites >> up >> order >> sectors >> shift >> residual;
  std::vector<Permutation> translations;
  for (int64_t t = 0; t < order; ++t) {
    std::vector<int64_t> targets(sites);
    for (auto &target : targets) {
      input >> target;
    }
    translations.emplace_back(targets);
  }
  PermutationGroup group(translations);
  OpSum ops = read_opsum(FileToml(folder + "/xdiag.toml"), "Interactions");
  ops += shift * Op("Id");

  std::ofstream(folder + "/started").close();
  auto start = std::chrono::steady_clock::now();
  std::cout << std::setprecision(17) << "{\"levels\": [";
  for (int64_t s = 0; s < sectors; ++s) {
    int64_t count;
    input >> count;
    arma::vec real(order), imaginary(order);
    for (int64_t t = 0; t < order; ++t) {
      input >> real(t) >> imaginary(t);
    }
    auto irrep = imaginary.is_zero(1e-12) ? Representation(group, real)
                                          : Representation(group, arma::cx_vec(real, imaginary));
    Spinhalf block(sites, up, irrep);
    arma::vec levels = isreal(ops) && isreal(block)
                           ? lowest(csr_matrix_32(ops, block), block, count, residual)
                           : lowest(csr_matrixC_32(ops, block), block, count, residual);
    for (int64_t k = 0; k < count; ++k) {
      std::cout << (k ? ", " : s ? "], [" : "[") << levels(k) - shift;
    }
  }
  std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  std::ofstream(folder + "/finished").close();
  std::cout << "]], \"seconds\": " << seconds.count() << "}\n";
} catch (Error const &error) {
  error_trace(error);
  return 1;
}
