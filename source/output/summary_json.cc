#include <relaxrd/internal/output/summary_json.h>

#include <nlohmann/json.hpp>

#include <cmath>

namespace relaxrd::internal
{
std::string summary_json(const Summary &summary)
{
  using Json = nlohmann::ordered_json;
  Json json{{"status", summary.status},
            {"message", summary.message},
            {"time", summary.time},
            {"steps", summary.steps},
            {"rejected_steps", summary.rejected_steps},
            {"evaluations", summary.evaluations},
            {"solve_seconds", summary.solve_seconds},
            {"version", RELAXRD_VERSION},
            {"choices", Json::object()}};
  for (const auto &[key, choice] : summary.choices)
    json["choices"][key] = choice;
  for (const auto &[key, figure] : summary.figures)
  {
    const bool is_count = std::abs(figure) < 1e15 && figure == std::trunc(figure);
    json[key] = is_count ? Json(static_cast<std::int64_t>(figure)) : Json(figure);
  }
  if (const std::optional<AccuracyReached> &accuracy = summary.accuracy)
  {
    json["wanted_error"] = accuracy->wanted;
    json["estimated_error"] = accuracy->error;
    json["estimated_error_in_space"] = accuracy->in_space;
    json["estimated_error_in_time"] = accuracy->in_time;
    json["search_cost"] = accuracy->cost;
  }
  json["warnings"] = summary.warnings;
  // Messages quote paths, which need not be UTF-8.
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}
} // namespace relaxrd::internal
