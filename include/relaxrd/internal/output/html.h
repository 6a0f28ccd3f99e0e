#pragma once

#include <relaxrd/internal/output/records.h>

/// The parts of the pages that runs leave. Users' text stays text in all of them.
namespace relaxrd::internal::html
{
std::string text(std::string_view plain);

/// Up to and with the heading.
std::string opening(std::string_view title);

std::string image(std::string_view png, std::string_view description);
std::string warning(std::string_view plain);

/// A section that lists them.
std::string facts(std::string_view heading, const Facts &list);
} // namespace relaxrd::internal::html
