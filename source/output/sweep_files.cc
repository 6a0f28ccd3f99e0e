#include <relaxrd/internal/output/charts.h>
#include <relaxrd/internal/output/exact_formats.h>
#include <relaxrd/internal/output/file_names.h>
#include <relaxrd/internal/output/html.h>
#include <relaxrd/internal/output/sweep_files.h>

#include <fmt/core.h>

#include <cmath>
#include <set>
#include <utility>

namespace relaxrd::internal
{
namespace
{
/// A picture with more is of no use, and the table has them all.
constexpr std::size_t most_plots = 24;

/// A row for each case. Their columns may differ, as when a constant closes a wall.
Series final_values(const SweepResults &results)
{
  Series all;
  std::map<std::string, std::size_t> places;
  for (const SweepResults::Case &one : results.cases)
  {
    std::vector<double> &row = all.rows.emplace_back();
    const auto set = [&](const std::string &column, double value) {
      const auto [entry, is_new] = places.try_emplace(column, all.columns.size());
      if (is_new)
        all.columns.push_back(column);
      row.resize(all.columns.size(), std::nan(""));
      row[entry->second] = value;
    };
    const Series &last = one.summary.last_row;
    for (std::size_t c = 0; c < last.columns.size() && one.has_ended(); ++c)
      set(last.columns[c], last.rows[0][c]);
    if (one.summary.accuracy && one.has_ended())
      set("estimated_error", one.summary.accuracy->error);
  }
  for (std::vector<double> &row : all.rows)
    row.resize(all.columns.size(), std::nan(""));
  return all;
}

std::size_t most_varied_constant(const SweepResults &results)
{
  std::vector<std::set<double>> values(results.constants.size());
  for (const SweepResults::Case &one : results.cases)
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k].insert(one.point[k]);
  return std::ranges::max_element(values, {}, &std::set<double>::size) - values.begin();
}

/// With a curve for each combination of the other constants.
Figure sweep_figure(const SweepResults &results, const Series &values)
{
  const std::size_t axis = most_varied_constant(results);
  std::map<std::vector<double>, std::map<double, std::size_t>> families;
  for (std::size_t number = 0; number < results.cases.size(); ++number)
  {
    std::vector<double> others = results.cases[number].point;
    const double x = std::exchange(others[axis], 0);
    families[others][x] = number;
  }

  Figure figure{"", 2};
  for (std::size_t c = 0; c < values.columns.size() && figure.plots.size() < most_plots; ++c)
  {
    if (!is_telling(values.column(c)))
      continue;
    CurvePlot plot{values.columns[c], results.constants[axis], {}};
    for (const auto &[others, members] : families)
    {
      std::string label;
      for (std::size_t k = 0; k < others.size(); ++k)
        label += k == axis ? ""
                           : fmt::format("{}{} = {:.4g}", label.empty() ? "" : ", ", results.constants[k],
                                         others[k]);
      std::vector<double> x, y;
      for (const auto &[place, number] : members)
      {
        x.push_back(place);
        y.push_back(values.rows[number][c]);
      }
      plot.curves.push_back(make_curve(label, std::move(x), std::move(y)));
    }
    figure.plots.emplace_back(std::move(plot));
  }
  return figure;
}

std::string table_of_cases(const SweepResults &results, const Series &values)
{
  std::string table = "<h2>Cases</h2>\n<div class=\"cases\"><table>\n<tr><th>case</th><th>status</th>";
  for (const std::string &column : values.columns)
    table += fmt::format("<th>{}</th>", html::text(column));
  for (std::size_t number = 0; number < results.cases.size(); ++number)
  {
    const SweepResults::Case &one = results.cases[number];
    const std::string name = html::text(one.folder);
    table += fmt::format(
        "</tr>\n<tr><td>{}</td><td>{}</td>",
        one.has_report ? fmt::format("<a href=\"./{0}/{1}\">{0}</a>", name, file_names::report) : name,
        one.summary.status);
    for (const double value : values.rows[number])
      table += std::isnan(value) ? "<td></td>" : fmt::format("<td>{:.6g}</td>", value);
  }
  return table + "</tr>\n</table></div>\n";
}

/// Two lines of CSV as one.
std::string side_by_side(std::string left, const std::string &right)
{
  left.back() = ',';
  return left + right;
}
} // namespace

std::string sweep_csv(const SweepResults &results)
{
  const Series values = final_values(results);
  std::vector<std::string> names = results.constants;
  names.insert(names.end(), values.columns.begin(), values.columns.end());
  names.insert(names.end(), {"status", "warnings", "folder"});
  // A constant or an integral may have any name. Of two that are alike, the later gains a mark.
  std::set<std::string> taken;
  for (std::string &name : names)
    while (!taken.insert(name).second)
      name += '_';
  std::string text = csv_header(names);
  for (std::size_t number = 0; number < results.cases.size(); ++number)
  {
    const SweepResults::Case &one = results.cases[number];
    std::vector<double> row = one.point;
    row.insert(row.end(), values.rows[number].begin(), values.rows[number].end());
    text += side_by_side(csv_row(row), csv_header({one.summary.status,
                                                   std::to_string(one.summary.warnings.size()), one.folder}));
  }
  return text;
}

std::string sweep_html(const SweepResults &results)
{
  const Series values = final_values(results);
  std::string page = html::opening(results.description.title);
  page +=
      fmt::format("<p id=\"status\">{} of {} cases came to their end.</p>\n",
                  std::ranges::count_if(results.cases, &SweepResults::Case::has_ended), results.cases.size());
  for (const SweepResults::Case &one : results.cases)
  {
    if (!one.summary.message.empty())
      page += html::warning(one.folder + ": " + one.summary.message);
    for (const std::string &warning : one.summary.warnings)
      page += html::warning(one.folder + ": " + warning);
  }
  page += table_of_cases(results, values);
  if (const Figure figure = sweep_figure(results, values); !figure.plots.empty())
    page +=
        "<h2>At the end</h2>\n" + html::image(render_png(figure), "The final values against the constant");
  return page + html::facts("Problem", results.description.problem) + "</html>\n";
}
} // namespace relaxrd::internal
