#include "benchmarks/benchmarks.h"

#include <tbb/global_control.h>

int main(int argc, char **argv)
{
  using namespace relaxrd::benchmarks;
  const std::map<std::string, void (*)()> all{{"peers", peers},
                                              {"operator", operator_cost},
                                              {"expressions", expressions},
                                              {"integrators", integrators},
                                              {"auto", automatic_choice},
                                              {"scaling", scaling},
                                              {"transfer", transfer}};
  if (argc != 2 || !all.contains(argv[1]))
  {
    fmt::print(stderr,
               "Usage: benchmark peers | operator | expressions | integrators | auto | scaling | transfer\n");
    return 2;
  }
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  const tbb::global_control one_thread(tbb::global_control::max_allowed_parallelism, 1);
  all.at(argv[1])();
}
