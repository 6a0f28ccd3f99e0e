#include "benchmarks/benchmarks.h"

#include <tbb/global_control.h>

int main(int argc, char **argv)
{
  using namespace relaxrd::benchmarks;
  const std::map<std::string, void (*)()> all{{"operator", operator_cost},  {"expressions", expressions},
                                              {"integrators", integrators}, {"auto", automatic_choice},
                                              {"scaling", scaling},         {"transfer", transfer},
                                              {"accuracy", accuracy}};
  const std::map<std::string, void (*)(const std::string &)> contests{{"peers", peers}, {"hosts", hosts}};
  const bool is_contest = (argc == 2 || argc == 3) && contests.contains(argv[1]);
  if (!is_contest && (argc != 2 || !all.contains(argv[1])))
  {
    fmt::print(
        stderr,
        "Usage: benchmark peers [wave | front | colony | turing | turing-fine]\n"
        "       benchmark hosts [box | L | composite]\n"
        "       benchmark operator | expressions | integrators | auto | scaling | transfer | accuracy\n");
    return 2;
  }
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  const tbb::global_control one_thread(tbb::global_control::max_allowed_parallelism, 1);
  try
  {
    is_contest ? contests.at(argv[1])(argc == 3 ? argv[2] : "") : all.at(argv[1])();
  }
  catch (const std::exception &error)
  {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
  }
}
