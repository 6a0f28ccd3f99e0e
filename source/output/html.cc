#include <relaxrd/internal/output/html.h>
#include <relaxrd/internal/text/lines.h>
#include <relaxrd/internal/text/strings.h>

#include <fmt/core.h>

namespace relaxrd::internal::html
{
namespace
{
constexpr std::string_view style = R"(
body { font: 16px/1.5 system-ui, sans-serif; color: #222; max-width: 70em; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 1.6em; border-bottom: 1px solid #ddd }
th { text-align: left; vertical-align: top; font-weight: normal; color: #555; padding-right: 2em }
td { font-family: ui-monospace, monospace; overflow-wrap: anywhere }
img { max-width: 100% }
input { width: min(30em, 60%); vertical-align: middle; margin: 0 1em }
button { font: inherit; width: 5em; margin-right: 1em }
.cases { overflow-x: auto }
.cases th, .cases td { white-space: nowrap; padding: 0 1.5em 0 0 }
.warning { background: #fff4d6; border-left: 4px solid #d9a400; padding: 0.5em 1em }
)";
} // namespace

std::string text(std::string_view plain)
{
  return escaped_markup(plain_text(plain));
}

std::string opening(std::string_view title)
{
  return fmt::format("<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
                     "<meta name=\"viewport\" content=\"width=device-width\">\n"
                     "<title>{0}</title>\n<style>{1}</style>\n<h1>{0}</h1>\n",
                     text(title), style);
}

std::string image(std::string_view png, std::string_view description)
{
  return fmt::format("<img alt=\"{}\" src=\"data:image/png;base64,{}\">\n", text(description), base64(png));
}

std::string warning(std::string_view plain)
{
  return fmt::format("<p class=\"warning\">{}</p>\n", text(plain));
}

std::string facts(std::string_view heading, const Facts &list)
{
  std::string section = fmt::format("<h2>{}</h2>\n<table>\n", heading);
  for (const auto &[label, fact] : list)
    section += fmt::format("<tr><th>{}</th><td>{}</td></tr>\n", text(label), text(fact));
  return section + "</table>\n";
}
} // namespace relaxrd::internal::html
