#pragma once

#include <relaxrd/internal/output/records.h>

namespace relaxrd::internal
{
/// The text of summary.json. Numbers that are not finite become null.
std::string summary_json(const Summary &summary);
} // namespace relaxrd::internal
