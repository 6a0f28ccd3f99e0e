#include "program/command_line.h"

#include <relaxrd/internal/text/numbers.h>
#include <relaxrd/internal/text/refuse.h>
#include <relaxrd/internal/text/spelling.h>
#include <relaxrd/internal/text/strings.h>

#include <charconv>
#include <map>

namespace relaxrd::program
{
using namespace internal;

const char *const usage =
    R"(relaxrd solves c u_t + div(b u + f - m grad psi) = div(D grad p) + g for the problem in a parameter file.

  relaxrd FILE [FLAGS]                   run it
  relaxrd --check FILE [FLAGS]           validate it, and print the choices made and the memory needed
  relaxrd --accuracy E FILE [FLAGS]      choose Cells and Tolerance so that the error at the end is below E
  relaxrd --convergence N FILE [FLAGS]   run N grids, each twice as fine, and print errors and orders
  relaxrd --print-parameters [markdown]  print every key with its default and description
  relaxrd --help | --version
  mpirun -np 4 relaxrd FILE [FLAGS]

Flags:
  --set "Section/Key=value"  override a key; may be repeated
  --sweep "c = 2, 4, 6"      a run for each value of a constant, side by side; repeat it for a product
  --output DIR               write there, in place of Output/Directory
  --threads N                for each rank (default: the cores it may use, or 1 under mpirun)
  --resume                   go on from the checkpoint in the output directory
  --quiet                    print only warnings and errors

Exit status: 0 done; 1 a run failed, was interrupted or fell short of E; 2 bad input, with nothing run or written.
)";

namespace
{
int whole_number(const std::string &flag, const std::string &text, int least, int most)
{
  int value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || value < least || value > most)
    refuse("{} needs a whole number from {} to {}, not {}.", flag, least, most, excerpt(text));
  return value;
}

double relative_error(const std::string &flag, const std::string &text)
{
  // Below this, round-off hides the differences between runs.
  constexpr double least = 1e-12;
  double value = 0;
  const auto [end, error] = read_double(text, value);
  if (error != std::errc() || end != text.data() + text.size() || !(value >= least && value < 1))
    refuse("{} needs an error relative to the solution's size, such as 1e-4: a number below 1, and for "
           "round-off no less than {}. It cannot be {}.",
           flag, least, excerpt(text));
  return value;
}

[[noreturn]] void refuse_flag(const std::string &flag)
{
  const auto guess =
      nearest(flag, {"--set", "--sweep", "--output", "--threads", "--resume", "--quiet", "--check",
                     "--accuracy", "--convergence", "--print-parameters", "--help", "--version"});
  refuse("There is no flag {}. {}", excerpt(flag),
         guess ? "Did you mean " + *guess + '?' : "See relaxrd --help.");
}
} // namespace

CommandLine::CommandLine(const std::vector<std::string> &arguments)
{
  using enum Action;
  const std::map<std::string, Action> actions{{"--check", check},
                                              {"--accuracy", accuracy},
                                              {"--convergence", convergence},
                                              {"--print-parameters", print_parameters},
                                              {"--help", help},
                                              {"-h", help},
                                              {"--version", version}};
  for (std::size_t k = 0; k < arguments.size(); ++k)
  {
    const std::string &argument = arguments[k];
    const bool is_flag = argument.starts_with('-');
    const std::string flag = argument.substr(0, argument.find('='));
    const auto value = [&] {
      const bool is_joined = flag.size() < argument.size();
      std::string text = is_joined                  ? argument.substr(flag.size() + 1)
                         : k + 1 < arguments.size() ? arguments[++k]
                                                    : "";
      if (text.empty() || text.starts_with("--"))
        refuse("{} needs a value. See relaxrd --help.", flag);
      return text;
    };

    if (!is_flag && !file.empty())
      refuse("Give one parameter file, not {} and {}. A value with spaces needs quotes.", excerpt(file),
             excerpt(argument));
    else if (!is_flag)
      file = argument;
    else if (actions.contains(flag))
    {
      if (action != run && action != help && actions.at(flag) != help)
        refuse("Give only one of --check, --accuracy, --convergence, --print-parameters and --version.");
      action = action == help ? help : actions.at(flag);
      n_grids = action == convergence ? whole_number(flag, value(), 2, 20) : 0;
      wanted_error = action == accuracy ? relative_error(flag, value()) : 0;
    }
    else if (flag == "--set")
      overrides.push_back(value());
    else if (flag == "--sweep")
      sweeps.push_back(value());
    else if (flag == "--output")
      output = value();
    else if (flag == "--threads")
      threads = whole_number(flag, value(), 1, 4096);
    else if (argument == "--resume")
      resume = true;
    else if (argument == "--quiet")
      quiet = true;
    else
      refuse_flag(argument);
  }

  if (file.empty() && (action == run || action == check || action == accuracy || action == convergence))
    refuse("Give a parameter file, as in: relaxrd prm/examples/barenblatt-2d.prm. See relaxrd --help.");
  if (action == convergence && (resume || output))
    refuse("--convergence reads and writes no results, so it takes neither --resume nor --output.");
  if (action == convergence && !sweeps.empty())
    refuse("--convergence studies one problem, so it takes no --sweep. Choose the constant with --set.");
  if (action == accuracy && resume)
    refuse("--accuracy makes several runs from the start, so it cannot --resume. To take its result further, "
           "resume the parameters.prm that it left, without --accuracy.");
  if (action == print_parameters &&
      ((!file.empty() && file != "markdown") || !overrides.empty() || !sweeps.empty()))
    refuse("--print-parameters prints the defaults, and takes no argument but 'markdown'.");
}
} // namespace relaxrd::program
