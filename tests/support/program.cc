#include "support/program.h"

#include <relaxrd/internal/output/file_names.h>
#include <relaxrd/internal/text/strings.h>

#include <fcntl.h>
#include <nlohmann/json.hpp>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

namespace relaxrd::testing
{
namespace
{
nlohmann::json summary_entry(const std::filesystem::path &directory, const std::string &name)
{
  return nlohmann::json::parse(read_file(directory / "summary.json"))
      .at(nlohmann::json::json_pointer('/' + name));
}
} // namespace

Table read_table(const std::filesystem::path &path)
{
  std::istringstream lines(read_file(path));
  std::string header;
  std::getline(lines, header);
  const std::vector<std::string_view> names = internal::split_list(header, ",");
  Table table;
  for (std::string line; std::getline(lines, line);)
  {
    const std::vector<std::string_view> fields = internal::split_list(line, ",");
    for (std::size_t c = 0; c < names.size(); ++c)
      table[std::string(names[c])].push_back(fields.at(c).empty() ? std::nan("")
                                                                  : std::strtod(fields[c].data(), nullptr));
  }
  return table;
}

std::string as_prm(const Keys &keys)
{
  std::map<std::string, std::string> last;
  for (const std::string &assignment : keys)
    last[with_section(assignment.substr(0, assignment.find('=') + 1))] = with_section(assignment);
  std::string text;
  for (const auto &[path, assignment] : last)
    text += "subsection " + path.substr(0, path.find('/')) + "\n  set " +
            assignment.substr(path.find('/') + 1) + "\nend\n";
  return text;
}

void write_case(const Folder &folder, const Keys &keys, const std::string &name)
{
  if (!name.empty())
    folder.write("shipped.prm", read_file(shipped(name)));
  folder.write("case.prm", (name.empty() ? "" : "include shipped.prm\n") + as_prm(keys));
}

Command::Command(const Folder &folder, const std::vector<std::string> &arguments, std::size_t most_file_bytes)
{
  std::vector<char *> words(arguments.size() + 1);
  std::transform(arguments.begin(), arguments.end(), words.begin(),
                 [](const std::string &word) { return const_cast<char *>(word.c_str()); });
  const int out_file = creat((logs / "out").c_str(), 0600),
            error_file = creat((logs / "error").c_str(), 0600);
  process = fork();
  if (process == 0)
  {
    const rlimit limit{most_file_bytes, most_file_bytes};
    if (dup2(out_file, 1) >= 0 && dup2(error_file, 2) >= 0 && chdir(folder.path.c_str()) == 0 &&
        (most_file_bytes == 0 || setrlimit(RLIMIT_FSIZE, &limit) == 0))
      execvp(words[0], words.data());
    _exit(127);
  }
  close(out_file);
  close(error_file);
  if (process < 0)
    throw std::runtime_error("Cannot start " + arguments[0]);
}

void Command::signal(int number) const
{
  kill(process, number);
}

Command &Command::wait()
{
  rusage usage{};
  wait4(process, &status, 0, &usage);
  seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  peak_bytes = 1024.0 * usage.ru_maxrss;
  status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  out = read_file(logs / "out");
  error = read_file(logs / "error");
  return *this;
}

std::vector<std::string> program_line(const std::vector<std::string> &arguments, int ranks)
{
  const Keys launcher{RELAXRD_SOURCE_DIR "/tests/support/mpi-launch", std::to_string(ranks)};
  return (ranks > 0 ? launcher : Keys()) + Keys{RELAXRD_PROGRAM} + arguments;
}

ProgramRun::ProgramRun(const Folder &folder, const std::vector<std::string> &flags, int ranks)
  : Command(folder, program_line(Keys{"case.prm", "--output", "out"} + flags, ranks)),
    directory(folder / "out")
{
  wait();
}

double ProgramRun::figure(const std::string &name) const
{
  return summary_entry(directory, name);
}

std::string ProgramRun::text(const std::string &name) const
{
  return summary_entry(directory, name);
}

Table ProgramRun::last_snapshot() const
{
  return read_table(directory / internal::file_names::snapshot(history().at("time").size() - 1, "csv"));
}
} // namespace relaxrd::testing
